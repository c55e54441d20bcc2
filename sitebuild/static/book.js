"use strict";

const SMALLEST_FORMULA = 0.65;

// Search fetches pages to quote from them, which a browser forbids for files on disk.
if (location.protocol === "file:") DOCUMENTATION_OPTIONS.SHOW_SEARCH_SUMMARY = false;

function drawSlider(box) {
  const figure = JSON.parse(box.querySelector("script").textContent);
  Plotly.newPlot(box, figure.data, figure.layout, figure.config);
  box.addEventListener("keydown", (event) => {
    const move = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
    if (!move) return;
    event.preventDefault(); // Sphinx would turn the page.
    event.stopPropagation();
    const { active, steps } = box.layout.sliders[0];
    const step = steps[active + move];
    if (step) Plotly.update(box, step.args[0], { ...step.args[1], "sliders[0].active": active + move });
  });
}

function revealTarget() {
  const target = document.getElementById(location.hash.slice(1));
  if (!target) return;
  for (let fold = target.closest("details"); fold; fold = fold.parentElement.closest("details")) {
    fold.open = true;
  }
  target.scrollIntoView({ behavior: "instant" });
}

function fitFormulas() {
  const formulas = [...document.querySelectorAll("article .math mjx-math")];
  formulas.forEach((formula) => (formula.style.fontSize = ""));
  const ratios = formulas.map((formula) => {
    const room = formula.closest("mjx-container[display], p, li, td, dd, div").clientWidth;
    return (room - 4) / formula.getBoundingClientRect().width;
  });
  formulas.forEach((formula, index) => {
    const ratio = ratios[index];
    if (ratio > 0 && ratio < 1) formula.style.fontSize = `${100 * Math.max(ratio, SMALLEST_FORMULA)}%`;
    formula.closest(".math").classList.toggle("too-wide", ratio > 0 && ratio < SMALLEST_FORMULA);
  });
}

// What scrolls must be within reach of the keyboard.
function focusScrollers() {
  for (const box of document.querySelectorAll("article :is(pre, .math, mjx-container, .cell_output, .pst-scrollable-table-container)")) {
    if (box.scrollWidth > box.clientWidth) box.tabIndex = 0;
  }
}

function layOut() {
  fitFormulas();
  focusScrollers();
}

let pendingLayout;
function layOutSoon() {
  cancelAnimationFrame(pendingLayout);
  pendingLayout = requestAnimationFrame(layOut);
}

document.addEventListener("DOMContentLoaded", () => {
  document.querySelectorAll(".slider-figure").forEach(drawSlider);
});

window.addEventListener("load", async () => {
  await window.MathJax?.startup?.promise;
  await document.fonts.ready;
  layOut();
  revealTarget(); // Typesetting has moved it.
  window.addEventListener("hashchange", revealTarget);
  window.addEventListener("resize", layOutSoon);
  document.addEventListener("toggle", layOutSoon, true);
  document.addEventListener("click", (event) => {
    if (event.target.closest("a")?.href === location.href) revealTarget();
    if (event.target.closest(".admonition.dropdown")) layOutSoon();
  });
  document.documentElement.dataset.laidOut = "";
});
