"use strict";
// Ranks the SECTIONS that sitebuild/search.py wrote, by BM25. The stemmer is Sphinx's.

const MOST_RESULTS = 30;
const EXCERPT_LENGTH = 260;
const QUESTION_WORDS = "about an any can could do does how i me much my need our should so we what when where which who why would you your";
const IGNORED = new Set([...stopwords, ...QUESTION_WORDS.split(" ")]);
const SYNONYMS = { eq: "equation", eqn: "equation", fig: "figure", thm: "theorem", maintainance: "maintenance" };

const stemmer = new Stemmer();
const stems = new Map();

function stem(word) {
  const plain = word.toLowerCase().normalize("NFD").replace(/\p{M}/gu, "").replace(/iz(?=e|ing|ation)/, "is");
  if (!stems.has(plain)) stems.set(plain, stemmer.stemWord(Object.hasOwn(SYNONYMS, plain) ? SYNONYMS[plain] : plain));
  return stems.get(plain);
}

function termsOf(text) {
  return (text.match(WORD) ?? []).filter((word) => !IGNORED.has(word.toLowerCase())).map(stem);
}

// Damerau and Levenshtein's distance: the letters to add, drop, change or swap with a neighbour.
function editDistance(one, other) {
  const rows = [Array.from({ length: other.length + 1 }, (_, j) => j)];
  for (let i = 1; i <= one.length; i++) {
    rows[i] = [i];
    for (let j = 1; j <= other.length; j++) {
      const swapped = i > 1 && j > 1 && one[i - 1] === other[j - 2] && one[i - 2] === other[j - 1];
      const changed = rows[i - 1][j - 1] + (one[i - 1] !== other[j - 1]);
      rows[i][j] = Math.min(rows[i - 1][j] + 1, rows[i][j - 1] + 1, changed, swapped ? rows[i - 2][j - 2] + 1 : Infinity);
    }
  }
  return rows[one.length][other.length];
}

function wordsByFrequency() {
  const counts = new Map();
  const book = SECTIONS.flatMap((section) => [section.title, ...section.passages, ...section.keywords]).join(" ");
  for (const word of book.toLowerCase().match(WORD)) counts.set(word, (counts.get(word) ?? 0) + 1);
  return [...counts.keys()].sort((one, other) => counts.get(other) - counts.get(one));
}

const vocabulary = wordsByFrequency();
const knownStems = new Set(vocabulary.map(stem));

// Each word that the book lacks gives way to the nearest that it has, the commonest in a tie.
function correctSpelling(text) {
  return text.replace(WORD, (typed) => {
    const word = typed.toLowerCase();
    if (!/^\p{L}{4,}$/u.test(word) || IGNORED.has(word) || knownStems.has(stem(word))) return typed;
    const within = (edits) => vocabulary.find((near) => Math.abs(near.length - word.length) <= edits && editDistance(word, near) <= edits);
    return within(1) ?? ((word.length >= 7 && within(2)) || typed);
  });
}

function holdsPhrase(terms, phrase) {
  return phrase.length > 0 && ` ${terms.join(" ")} `.includes(` ${phrase.join(" ")} `);
}

const entries = SECTIONS.map((section) => ({
  section,
  title: termsOf(section.title),
  name: termsOf(section.title.split(":")[0]).join(" "),
  page: termsOf(section.page),
  body: termsOf(section.passages.join(" ")),
  keywords: section.keywords.map(termsOf),
}));

function rank(query) {
  const wanted = [...new Set(query)];
  const usualLength = entries.reduce((sum, entry) => sum + entry.body.length, 0) / entries.length;
  const has = (entry, term) => [entry.title, entry.body, ...entry.keywords].some((terms) => terms.includes(term));
  const rarity = new Map(wanted.map((term) => {
    const count = entries.filter((entry) => has(entry, term)).length;
    return [term, count && Math.log(1 + (entries.length - count + 0.5) / (count + 0.5))];
  }));
  const weigh = (terms) => [...new Set(terms)].reduce((sum, term) => sum + rarity.get(term), 0);

  function score(entry) {
    if (!wanted.some((term) => has(entry, term))) return 0;
    let total = 0;
    for (const term of wanted) {
      const count = entry.body.filter((word) => word === term).length;
      const inBody = (2.2 * count) / (count + 0.6 + (0.6 * entry.body.length) / usualLength);
      total += rarity.get(term) * (inBody + 1.5 * entry.title.includes(term) + 0.5 * entry.page.includes(term));
    }
    total += 3 * weigh(entry.keywords.filter((keyword) => holdsPhrase(query, keyword)).flat());
    if (query.length > 1 && holdsPhrase(entry.body, query)) total += weigh(wanted);
    if (entry.name === query.join(" ")) total += 3 * weigh(wanted);
    const found = wanted.filter((term) => has(entry, term) || entry.page.includes(term));
    return (total * entry.section.weight * weigh(found)) / weigh(wanted);
  }

  // The glossary says where a term is taught, and that is where a reader wants to go.
  const teaches = (entry) => entry.keywords.some((keyword) => keyword.join() === query.join());
  return entries
    .map((entry) => ({ points: score(entry), first: teaches(entry), section: entry.section }))
    .filter(({ points }) => points > 0)
    .sort((one, other) => other.first - one.first || other.points - one.points)
    .map(({ section }) => section);
}

function excerpt(passages, isWanted) {
  const hits = (text) => [...text.matchAll(WORD)].filter(([word]) => isWanted(word));
  const variety = (text) => new Set(hits(text).map(([word]) => stem(word))).size;
  const text = passages.reduce((best, next) => (variety(next) > variety(best) ? next : best), passages[0] ?? "");
  const first = hits(text)[0]?.index ?? 0;
  const start = first < EXCERPT_LENGTH / 2 ? 0 : text.indexOf(" ", first - EXCERPT_LENGTH / 3) + 1;
  const end = text.indexOf(" ", start + EXCERPT_LENGTH);
  return (start ? "… " : "") + (end < 0 ? text.slice(start) : `${text.slice(start, end)} …`);
}

function result(section, isWanted) {
  const words = ([section.title, ...section.passages].join(" ").match(WORD) ?? []).filter(isWanted);
  const marked = [...new Set(words.map((word) => word.toLowerCase()))].join(" ");
  const href = `${section.path}${marked && `?words=${encodeURIComponent(marked)}`}#${section.id}`;
  const item = element("li");
  item.append(element("a", { href, textContent: section.title }));
  if (section.title !== section.page) item.append(element("span", { className: "search-page", textContent: section.page }));
  item.append(element("p", { className: "context", textContent: excerpt(section.passages, isWanted) }));
  markWords(item.lastChild, isWanted);
  return item;
}

function search(text) {
  const field = document.querySelector(".bd-search-container input");
  field.value = text;
  if (!text) return field.focus();
  const meant = correctSpelling(text);
  const query = termsOf(meant);
  const isWanted = (word) => !IGNORED.has(word.toLowerCase()) && query.includes(stem(word));
  const found = rank(query);
  const shown = found.length > MOST_RESULTS ? `The best ${MOST_RESULTS} of ${found.length}` : found.length;
  document.querySelector(".search-summary").textContent = found.length
    ? `${shown} ${found.length === 1 ? "place" : "places"} for “${meant}”.${meant === text ? "" : ` The book does not have “${text}”.`}`
    : `Nothing found for “${text}”. Try fewer words, or look in the glossary.`;
  document.querySelector("ul.search").replaceChildren(...found.slice(0, MOST_RESULTS).map((section) => result(section, isWanted)));
}

search(new URLSearchParams(location.search).get("q")?.trim() ?? "");
