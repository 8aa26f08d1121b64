// What the charts that are drawn by hand share.

import { colour, fontFamily, rem } from "./theme.js";

const FINEST_PIXEL_RATIO = 2;

// Fits a pen's canvas to its place and wipes it. Gives its size, and that of one rem, in pixels.
export function wipe(pen) {
  const { canvas } = pen;
  const ratio = Math.min(devicePixelRatio, FINEST_PIXEL_RATIO);
  const [width, height] = [canvas.clientWidth, canvas.clientHeight].map((size) =>
    Math.round(size * ratio),
  );
  if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
  const unit = rem() * ratio;
  pen.resetTransform();
  Object.assign(pen, {
    fillStyle: colour.card,
    font: `${0.8 * unit}px ${fontFamily}`,
    textBaseline: "middle",
  });
  pen.fillRect(0, 0, width, height);
  return { width, height, unit };
}

export const tickText = (value) => String(Number(value.toPrecision(3))).replace("-", "−");

// Gives a function that has `draw` run before the next paint, once however often it is called.
export function onNextFrame(draw) {
  let requested = false;
  return () => {
    if (requested) return;
    requested = true;
    requestAnimationFrame(() => {
      requested = false;
      draw();
    });
  };
}
