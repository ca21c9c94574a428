// What does not fit the present slide, in a window of 1280 by 720, or is too small for a room.
() => {
  const slide = Reveal.getCurrentSlide();
  const faults = [];
  const parts = slide.querySelectorAll(":not(aside, aside *, mjx-math *, mjx-assistive-mml, mjx-assistive-mml *)");
  for (const part of parts) {
    const box = part.getBoundingClientRect();
    const outside = box.left < 0 || box.top < 0 || box.right > 1280 || box.bottom > 720;
    const cut = part.matches("pre code, label") && part.scrollWidth > part.clientWidth + 1;
    if (box.width && (outside || cut)) faults.push(`overflows: ${part.textContent.trim().slice(0, 50)}`);
  }
  for (const image of slide.querySelectorAll("img")) {
    const scale = Math.min(image.width / image.naturalWidth, image.height / image.naturalHeight);
    if (!(scale >= 0.7)) faults.push(`the picture is at ${scale.toFixed(2)} of its size`);
  }
  for (const error of slide.querySelectorAll("mjx-merror, mjx-mtext[style*=red]")) faults.push(`bad formula: ${error.title}`);
  return [...new Set(faults)];
}
