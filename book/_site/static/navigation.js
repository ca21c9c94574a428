// A link may lead into a fold, which must then open.
function reveal() {
  const target = document.getElementById(decodeURIComponent(location.hash.slice(1)));
  for (let fold = target?.closest("details"); fold; fold = fold.parentElement.closest("details")) {
    fold.open = true;
  }
  target?.scrollIntoView({ behavior: "instant" });
}
addEventListener("hashchange", reveal);

// A reader who follows a link and comes back finds the same folds open, and the same place.
const folds = [...document.querySelectorAll("article details")];
const left = history.state?.open?.length === folds.length ? history.state : null;
document.addEventListener("click", (click) => {
  if (!click.target.closest("a")) return;
  history.replaceState({ ...history.state, open: folds.map((fold) => fold.open), top: scrollY }, "");
});
const arrival = performance.getEntriesByType("navigation")[0]?.type;
if (left) folds.forEach((fold, i) => (fold.open = left.open[i]));
if (arrival === "navigate") settleOn(reveal);
if (arrival === "back_forward" && left) settleOn(() => scrollTo({ top: left.top, behavior: "instant" }));

// Typesetting moves everything. So go there again afterwards, unless the reader has moved on.
function settleOn(go) {
  go();
  document.addEventListener("fitted", go, { once: true });
  for (const move of ["wheel", "pointerdown", "keydown"]) {
    addEventListener(move, () => document.removeEventListener("fitted", go), { passive: true });
  }
}

// A picture is enlarged over its page. That is a step in the history, so Back closes it.
const enlarged = document.body.appendChild(document.createElement("dialog"));
enlarged.className = "enlarged";
for (const link of document.querySelectorAll("a.picture")) {
  link.addEventListener("click", (click) => {
    if (click.ctrlKey || click.metaKey) return;
    click.preventDefault();
    enlarged.innerHTML = '<button type="button">Close</button><p>Scroll sideways for the rest.</p>';
    enlarged.append(link.querySelector("img").cloneNode());
    history.pushState({ ...history.state, enlarged: true }, "");
    enlarged.showModal();
  });
}
enlarged.addEventListener("click", () => enlarged.close());
enlarged.addEventListener("close", () => history.state?.enlarged && history.back());
addEventListener("popstate", () => enlarged.close());

// The theme shows the sidebar from 960 px on, but its button only closes it from 992 px on.
const between = matchMedia("(min-width: 960px) and (max-width: 991.98px)");
document.addEventListener(
  "click",
  (click) => {
    if (!between.matches || !click.target.closest(".primary-toggle")) return;
    click.stopPropagation();
    document.getElementById("pst-primary-sidebar").classList.toggle("pst-sidebar-hidden");
  },
  { capture: true },
);

// Printing. The class "paper" gives the page its printed form (print.css) a moment early, so that
// fit.js can measure formulas and tables at the paper's width. Folded code stays as the reader has it.
let onScreen = null;
function toPaper() {
  const [root, article] = [document.documentElement, document.querySelector("article")];
  if (onScreen || !article) return;
  const closed = folds.filter((fold) => !fold.open && !fold.matches(".hide"));
  onScreen = { closed, theme: root.dataset.theme, top: scrollY };
  for (const fold of closed) fold.open = true;
  for (const image of article.querySelectorAll("img")) image.loading = "eager";
  root.dataset.theme = "light";
  root.classList.add("paper");
  fitAll(article);
}
function toScreen() {
  if (!onScreen) return;
  for (const fold of onScreen.closed) fold.open = false;
  document.documentElement.dataset.theme = onScreen.theme;
  document.documentElement.classList.remove("paper");
  fitAll(document.querySelector("article"));
  scrollTo({ top: onScreen.top, behavior: "instant" });
  onScreen = null;
}
addEventListener("beforeprint", toPaper);
addEventListener("afterprint", toScreen);
