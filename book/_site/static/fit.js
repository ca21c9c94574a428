// Fitting wide formulas and tables to the page. Each remedy is tried only if the one before it was
// not enough, and what must still scroll says so.
const tooWide = (box) => box.scrollWidth > box.clientWidth + 1;

// MathJax 3 breaks no lines. It writes each sign as an element, with a class for its code point.
function isOneOf(signs, part) {
  const classes = [...signs].map((sign) => `.mjx-c${sign.codePointAt(0).toString(16).toUpperCase()}`);
  const sign = part.matches("mjx-texatom") && part.children.length === 1 ? part.children[0] : part;
  return sign.matches("mjx-mo") && sign.querySelector(classes.join()) !== null;
}
const afterAGap = (part, before) => before.matches("mjx-mstyle:has(> mjx-mspace)") && before.offsetWidth > 10;
const atARelation = (part, before, depth) => !depth && (isOneOf("=<>≤≥⟺", part) || isOneOf(",", before));
const atAnyOperator = (part) => isOneOf("+−×", part) && part.hasAttribute("space");
const atAnOuterOperator = (part, before, depth) => !depth && atAnyOperator(part);
// Each is a place where lines may break, or a size of type.
const REMEDIES = [afterAGap, "90%", atARelation, atAnOuterOperator, "80%", atAnyOperator, "70%"];

function allowBreaks(formula, mayBreak) {
  for (const line of formula.querySelectorAll("mjx-math, mjx-mtd")) {
    const parts = [...line.querySelectorAll(":scope > :not(.break, mjx-tstrut)")];
    let depth = 0; // of brackets
    for (const [i, part] of parts.entries()) {
      if (i > 1 && mayBreak(part, parts[i - 1], depth)) {
        part.insertAdjacentHTML("beforebegin", '<span class="break">&#8203;</span>');
      }
      depth += isOneOf("([{", part) - isOneOf(")]}", part);
    }
  }
}

function fitFormula(box) {
  const formula = box.querySelector("mjx-container:has(mjx-math)");
  if (!formula) return;
  formula.querySelectorAll(".break").forEach((mark) => mark.remove());
  box.style.removeProperty("--size");
  box.classList.remove("wide", "scrolls");
  const room = box.closest("p, li, td, th, figcaption")?.clientWidth ?? Infinity;
  if (box.matches("span")) {
    if (formula.querySelector("mjx-math").offsetWidth <= room) return;
    box.classList.add("wide");
  }
  for (const remedy of REMEDIES) {
    if (!tooWide(box)) break;
    if (typeof remedy === "string") box.style.setProperty("--size", remedy);
    else allowBreaks(formula, remedy);
  }
  box.classList.toggle("scrolls", tooWide(box));
}

// The last remedy for a table gives each row a card, with the column's heading beside each cell.
function fitTable(table) {
  const box = table.parentElement;
  table.classList.remove("tight", "tighter", "cards");
  for (const remedy of ["tight", "tighter"]) if (tooWide(box)) table.classList.add(remedy);
  if (tooWide(box) && table.tHead?.rows.length === 1 && !table.querySelector("[rowspan]")) {
    const headings = table.tHead.rows[0].cells;
    for (const cell of table.querySelectorAll("tbody :is(td, th):not(:has(> .heading))")) {
      const [heading, value] = ["heading", "value"].map((className) =>
        Object.assign(document.createElement("span"), { className }),
      );
      heading.append(...headings[cell.cellIndex].cloneNode(true).childNodes);
      value.append(...cell.childNodes);
      cell.append(heading, value);
    }
    table.classList.add("cards");
  }
  box.classList.toggle("scrolls", tooWide(box));
}

function fitAll(part) {
  part.querySelectorAll("table:not(.records)").forEach(fitTable);
  part.querySelectorAll(".math").forEach(fitFormula);
}

addEventListener("load", async () => {
  const article = document.querySelector("article");
  if (!article) return;
  await window.MathJax?.startup?.promise;
  await document.fonts.ready;
  let width;
  new ResizeObserver(() => {
    if (width === article.clientWidth) return;
    width = article.clientWidth;
    requestAnimationFrame(() => {
      fitAll(article);
      article.dataset.fitted = width;
      document.dispatchEvent(new Event("fitted"));
    });
  }).observe(article);
  article.addEventListener("toggle", (opened) => fitAll(opened.target), { capture: true });
});
