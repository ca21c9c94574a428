// Each combination of slider positions has a saved frame, listed with the last slider fastest.
const MILLISECONDS_A_FRAME = 400;
const reducedMotion = matchMedia("(prefers-reduced-motion: reduce)");

// The sliders' positions are kept with the page in the browser's history, for Back and for a reload.
const allSliders = [...document.querySelectorAll("figure[data-frames] input")];
const remember = () =>
  history.replaceState({ ...history.state, sliders: allSliders.map((slider) => slider.value) }, "");
if (history.state?.sliders?.length === allSliders.length) {
  allSliders.forEach((slider, i) => (slider.value = history.state.sliders[i]));
}
document.addEventListener("click", (click) => click.target.closest("a") && remember());
document.addEventListener("pointerup", () => setTimeout(remember));
document.addEventListener("keyup", remember);

for (const figure of document.querySelectorAll("figure.explore")) watchLoading(figure);

for (const figure of document.querySelectorAll("figure[data-frames]")) {
  const frames = JSON.parse(figure.dataset.frames);
  const sliders = [...figure.querySelectorAll("input")];
  const image = figure.querySelector("img");
  const update = () => {
    let frame = 0;
    for (const slider of sliders) {
      const ticks = JSON.parse(slider.dataset.ticks);
      frame = frame * ticks.length + slider.valueAsNumber;
      slider.nextElementSibling.textContent = ticks[slider.value];
      slider.setAttribute("aria-valuetext", ticks[slider.value]);
    }
    image.src = image.parentElement.href = frames[frame];
    figure.classList.toggle("loading", !image.complete);
  };
  figure.addEventListener("input", update);
  update();
  for (const button of figure.querySelectorAll(".slider button")) {
    playWith(button, button.parentElement.querySelector("input"), image, update);
  }
}

// A browser shows the old frame until the new one comes, so it is dimmed; and if none comes, we say so.
function watchLoading(figure) {
  const image = figure.querySelector("img");
  const trouble = Object.assign(document.createElement("p"), { className: "trouble", role: "alert" });
  const done = () => {
    const failed = !image.naturalWidth;
    figure.classList.remove("loading");
    figure.classList.toggle("failed", failed);
    trouble.innerHTML = failed
      ? 'This picture could not be loaded. Check your connection. <button type="button">Try again</button>'
      : "";
    trouble.querySelector("button")?.addEventListener("click", () => (image.src = image.src));
  };
  image.parentElement.after(trouble);
  image.addEventListener("load", done);
  image.addEventListener("error", done);
  if (image.complete && image.currentSrc) done();
}

// Nothing moves until the button is pressed. With reduced motion, a press is a single step.
function playWith(button, slider, image, update) {
  const name = slider.previousElementSibling.textContent;
  const atEnd = () => slider.value === slider.max;
  let playing = null;
  let untouched = true; // a figure opens on its most telling frame, but plays from the first
  const relabel = () => {
    button.textContent = reducedMotion.matches ? "Step" : playing ? "Pause" : "Play";
    button.setAttribute("aria-label", `${button.textContent}: ${name}`);
  };
  const stop = () => {
    playing = null;
    relabel();
  };
  const step = () => {
    untouched = false;
    slider.value = atEnd() ? 0 : slider.valueAsNumber + 1;
    update();
  };
  const play = async () => {
    const run = (playing = Symbol());
    relabel();
    if (untouched) slider.value = slider.max;
    while (playing === run) {
      step();
      if (atEnd()) return stop();
      await image.decode().catch(() => {}); // on a slow line, wait for the frame
      await new Promise((done) => setTimeout(done, MILLISECONDS_A_FRAME));
    }
  };
  button.addEventListener("click", () => {
    if (reducedMotion.matches) step();
    else if (playing) stop();
    else play();
  });
  slider.addEventListener("input", () => {
    untouched = false;
    stop();
  });
  reducedMotion.addEventListener("change", stop);
  relabel();
  button.hidden = false;
}
