// Each combination of slider positions has a saved frame, listed with the last slider fastest.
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
  };
  figure.addEventListener("input", update);
  update();
}
