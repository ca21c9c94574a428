// A link may lead into a fold, which must then open.
function reveal() {
  const target = document.getElementById(decodeURIComponent(location.hash.slice(1)));
  for (let fold = target?.closest("details"); fold; fold = fold.parentElement.closest("details")) {
    fold.open = true;
  }
  target?.scrollIntoView({ behavior: "instant" });
}
addEventListener("hashchange", reveal);
if (performance.getEntriesByType("navigation")[0]?.type === "navigate") {
  reveal();
  // Typesetting moves the target. Follow it, unless the reader has moved on.
  document.addEventListener("fitted", reveal, { once: true });
  for (const move of ["wheel", "pointerdown", "keydown"]) {
    addEventListener(move, () => document.removeEventListener("fitted", reveal), { passive: true });
  }
}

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
