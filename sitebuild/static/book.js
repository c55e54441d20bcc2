"use strict";
// The build gives a page its final layout, so the browser keeps the reader's place by itself.
// Nothing here may move the text once it is shown.

const WORD = /\d+(?:[.,]\d+)*|[\p{L}\p{N}]+/gu;

function element(tag, properties = {}) {
  return Object.assign(document.createElement(tag), properties);
}

function markWords(root, isWanted) {
  const walker = document.createTreeWalker(root, NodeFilter.SHOW_TEXT);
  const texts = [];
  while (walker.nextNode()) texts.push(walker.currentNode);
  for (const text of texts.filter((node) => !node.parentElement.closest(".math, pre, script, svg"))) {
    for (const match of [...text.data.matchAll(WORD)].filter(([word]) => isWanted(word)).reverse()) {
      const range = new Range();
      range.setStart(text, match.index);
      range.setEnd(text, match.index + match[0].length);
      range.surroundContents(element("mark", { className: "highlighted" }));
    }
  }
}

const all = (selector) => [...document.querySelectorAll(selector)];

// The theme would choose its colours only after the page has been drawn without them.
const settings = document.documentElement.dataset;
if (settings.mode === "auto") settings.theme = matchMedia("(prefers-color-scheme: dark)").matches ? "dark" : "light";

// Each font that arrives late has every formula laid out again, so the common ones are fetched now.
for (const font of document.fonts) {
  const drawsIcons = font.weight === "900";
  if (drawsIcons || /MJXZERO|MJXTEX(-I|-S\d)?"?$/.test(font.family)) font.load().catch(() => {});
}

// A browser remembers how far down the reader was, but not which folds were open above that place.
// So each step of the history notes them, and they reopen as they are parsed.
function noteFolds() {
  history.replaceState({ open: all("article details").map((fold) => fold.open) }, "");
}

function restoreFolds() {
  all("article details").forEach((fold, index) => (fold.open = Boolean(history.state.open[index])));
}

const parsing = new MutationObserver(restoreFolds);
if (history.state?.open?.includes(true)) parsing.observe(document.documentElement, { childList: true, subtree: true });
document.addEventListener("toggle", () => document.readyState === "loading" || noteFolds(), true);
window.addEventListener("popstate", () => {
  if (!history.state?.open) return arrive();
  // Firefox has gone to the old place already, and would correct it for the folds that change.
  document.body.style.overflowAnchor = "none";
  restoreFolds();
  requestAnimationFrame(() => setTimeout(() => (document.body.style.overflowAnchor = "")));
});

function arrive() {
  const target = document.getElementById(location.hash.slice(1));
  for (const fold of all("article details")) fold.open ||= fold.contains(target);
  noteFolds();
}

function markSearchWords() {
  const words = new URLSearchParams(location.search).get("words")?.split(" ");
  const target = document.getElementById(location.hash.slice(1));
  if (words && target) markWords(target.matches("dt") ? target.parentElement : target, (word) => words.includes(word.toLowerCase()));
}

// What scrolls must say so, and be within reach of the keyboard.
const boxWatch = new ResizeObserver((changes) => {
  const scrolls = (box) => box.scrollWidth > box.clientWidth + 1 && /auto|scroll/.test(getComputedStyle(box).overflowX);
  for (const [box, wide] of changes.map(({ target }) => [target, scrolls(target)])) {
    box.classList.toggle("scrolls", wide);
    if (wide) box.tabIndex = 0;
  }
});

document.addEventListener("DOMContentLoaded", () => {
  parsing.disconnect();
  if (!history.state?.open) arrive();
  markSearchWords();
  all("article :is(pre, .wide, .cell_output, .output, .highlight, .pst-scrollable-table-container)").forEach((box) => boxWatch.observe(box));
});

// On paper the solutions are open.
window.addEventListener("beforeprint", () => {
  const shut = all("details.admonition:not([open])");
  shut.forEach((fold) => (fold.open = true));
  window.addEventListener("afterprint", () => shut.forEach((fold) => (fold.open = false)), { once: true });
});

// On a phone the side bars are drawers, which would stay over the text.
document.addEventListener("click", (event) => event.target.closest("a")?.closest("dialog")?.close());

// A menu in the header opens by its button, and any other click closes it, as Escape does.
function openMenu(chosen) {
  for (const button of all(".dropdown-toggle")) {
    button.ariaExpanded = button.classList.toggle("show", button === chosen);
  }
}
document.addEventListener("click", (event) => openMenu(event.target.closest(".dropdown-toggle:not(.show)")));
document.addEventListener("keydown", (event) => {
  if (event.key !== "Escape") return;
  document.querySelector(".dropdown:focus-within > .show")?.focus();
  openMenu(null);
});
