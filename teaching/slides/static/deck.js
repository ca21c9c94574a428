// A click that shows one of a figure's moves sets its sliders, and going back undoes it.
function makeMoves(event) {
  const slide = Reveal.getCurrentSlide();
  for (const figure of document.querySelectorAll("figure[data-frames]")) {
    const move = [...figure.querySelectorAll(".move:not(.fragment), .move.visible")].at(-1);
    const sliders = [...figure.querySelectorAll("input")];
    const shown = slide.contains(figure) ? move : null;
    if (shown === figure.shown) continue; // so a slider that was dragged stays where it is
    figure.shown = shown;
    JSON.parse(move.dataset.positions).forEach((position, i) => {
      sliders[i].value = position;
      sliders[i].dispatchEvent(new Event("input", { bubbles: true })); // this also stops a film
    });
    if (shown && "play" in move.dataset && event.type !== "fragmenthidden") {
      figure.querySelector(".slider button").click();
    }
  }
}
for (const type of ["ready", "slidechanged", "fragmentshown", "fragmenthidden"]) {
  document.querySelector(".reveal").addEventListener(type, makeMoves);
}

// A slider that has the focus would take the clicker's keys. It keeps the arrows only if it was
// reached with Tab, and a button keeps the space bar.
const releaseFocus = () => document.activeElement.closest(".slider") && document.activeElement.blur();
document.addEventListener("click", (click) => click.detail && releaseFocus());
addEventListener(
  "keydown",
  (key) => {
    if (["PageUp", "PageDown"].includes(key.key)) releaseFocus();
    if (key.key === " " && key.target.matches(".slider button")) key.stopPropagation();
  },
  { capture: true },
);

// The book opens beside the deck, which keeps its place.
for (const link of document.querySelectorAll('a[href^="../"]')) link.target = "_blank";
