// The search page. INDEX is written by search.py.
const GREEK = Object.fromEntries(
  ("alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi omicron pi rho - " +
    "sigma tau upsilon phi chi psi omega")
    .split(" ")
    .map((name, i) => [name, String.fromCodePoint(0x3b1 + i)]),
);
const SHORT = { ch: "Chapter", fig: "Figure", thm: "Theorem", ex: "Exercise", eq: "", equation: "" };
const SHOWN = 40;

function wordsOf(query) {
  return query
    .normalize("NFKC")
    .replace(/\(\)|["“”`$\\{}?]/g, "")
    .replace(/^solution(?: to| of)?(?: exercise)?(?= \w+\.\d)/i, "Exercise")
    .replace(/^([a-z]{2,})\.?(?=\d)/i, "$1 ") // thm5
    .split(/\s+|(?<=[a-z])-(?=[a-z])/i)
    .map((word) => word.replace(/[.,;:]+$/, ""))
    .map((word) => word.replace(/^[a-z]+(?=$|_)/i, spelledOut))
    .filter(Boolean);
}

function spelledOut(word) {
  const key = word.toLowerCase();
  return Object.hasOwn(SHORT, key) ? SHORT[key] : word;
}

// A word matches its other endings, a number only itself, and "theta" matches θ too.
function patternOf(word) {
  const literal = (text) => text.replace(/[.*+?^${}()|[\]\\]/g, "\\$&");
  if (/\p{Script=Greek}/u.test(word)) return literal(word);
  const start = "(?<![\\p{L}\\d]|\\d\\.)";
  if (/\d/.test(word) || word.length < 3) return `${start}${literal(word)}(?![\\p{L}\\d]|\\.\\d)`;
  const stem = word.replace(/(?<=[a-z]{4})(ies|es|ed|ing|(?<!s)s|e|y)$/i, "");
  const letter = asSymbol(word) === word ? "" : `|${literal(asSymbol(word))}`;
  return `(?:${start}${literal(stem).replace(/['’]/g, "['’]")}\\p{L}*${letter})`;
}

function asSymbol(word) {
  const [name] = word.split("_");
  return Object.hasOwn(GREEK, name) ? word.replace(name, GREEK[name]) : word;
}

// A name counts most, then a heading, then the text; the words in a row count more than apart.
function scorer(words) {
  const patterns = words.map((word) => new RegExp(patternOf(word), "giu"));
  const phrase = words.map(patternOf).join("[\\s-]+");
  const inARow = new RegExp(phrase, "iu");
  const whole = new RegExp(`^\\(?${phrase}\\)?$`, "iu");
  const typed = words.map(asSymbol).join(" ");
  const numbered = words.length === 2 && /^\d/.test(words[1]); // "Theorem" and "9" apart are no hit
  const nameScore = (name) => {
    const short = name.replace(/^\w+\.(?=[a-z_]+$)|[_^].*| \(.*/i, ""); // rs.solve, θ_i, AV (...)
    if (name === typed) return 1000;
    if (short === typed) return 900;
    if (whole.test(name)) return 800;
    if (whole.test(short)) return 140;
    return inARow.test(name) ? 100 : 0;
  };
  return ({ names = [], title = "", text }) => {
    const all = `${names} ${title} ${text}`;
    const counts = patterns.map((pattern) => all.match(pattern)?.length ?? 0);
    const named = Math.max(0, ...names.map(nameScore));
    if (!named && (counts.includes(0) || (numbered && !inARow.test(all)))) return 0;
    const often = Math.min(Math.min(...counts), 15);
    return named + 120 * inARow.test(title) + 30 * inARow.test(text) + often;
  };
}

function excerpt({ names, text }, words) {
  const any = new RegExp(`(${words.map(patternOf).join("|")})`, "iu");
  const inARow = text.search(new RegExp(words.map(patternOf).join("[\\s-]+"), "iu"));
  const hit = inARow < 0 ? text.search(any) : inARow;
  const from = hit < (names ? 200 : 80) ? 0 : text.lastIndexOf(" ", hit - 70) + 1;
  const to = text.indexOf(" ", from + 240);
  const cut = `${from ? "… " : ""}${to < 0 ? text.slice(from) : `${text.slice(from, to)} …`}`;
  return cut.split(any).map((piece, i) => (i % 2 ? element("mark", {}, piece) : piece));
}

function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

function showResults(query) {
  const words = wordsOf(query);
  if (!words.length) return;
  const score = scorer(words);
  const found = INDEX.map((entry) => ({ ...entry, score: score(entry) }))
    .filter((entry) => entry.score)
    .sort((a, b) => b.score - a.score);
  const items = found.slice(0, SHOWN).map((entry) =>
    element(
      "li",
      {},
      element("a", { href: entry.address }, entry.title ?? entry.names.join(", ")),
      element("span", { className: "where" }, entry.title === entry.page ? "" : entry.page),
      element("p", {}, ...excerpt(entry, words)),
    ),
  );
  const glossary = element("a", { href: "book/glossary.html" }, "glossary");
  const count = found.length > SHOWN ? `The best ${SHOWN} of ${found.length}` : found.length;
  const summary = found.length
    ? [`${count} ${found.length > 1 ? "places" : "place"} for “${query}”.`]
    : [`Nothing was found for “${query}”. Try fewer words, or the `, glossary, "."];
  document
    .getElementById("search-results")
    .append(element("p", { role: "status" }, ...summary), element("ol", {}, ...items));
}

const query = new URLSearchParams(location.search).get("q") ?? "";
document.querySelector(".bd-search-container input").value = query;
showResults(query);
