// A card with closed curves on two axes. Plotly would hold up the scrolling curves at each breath.

import { tickText, wipe } from "./canvas.js";
import { $, download, isShown } from "./dom.js";
import { colour } from "./theme.js";

const MOST_TICKS = 4;
const ROOM = 0.06; // of an axis, at each end

export class LoopChart {
  #drawn = null;

  constructor(card) {
    this.canvas = $("canvas", card);
    this.pen = this.canvas.getContext("2d", { alpha: false });
    $(".save", card).onclick = () => download(this.canvas.toDataURL(), card.id);
  }

  // Draws `figure()` if the chart is in sight, and its size or `version` has changed. A figure has
  // `loops` of `x` and `y`, the newest last, a `tint`, two `titles`, and whether it is `relative`.
  show(version, figure) {
    const { canvas, pen } = this;
    if (!isShown(canvas)) return;
    const key = [version, canvas.clientWidth, canvas.clientHeight].join();
    if (key === this.#drawn) return;
    this.#drawn = key;
    const size = wipe(pen);
    const shown = version == null ? { loops: [] } : figure();
    canvas.dataset.loops = shown.loops.length; // tells a test what is on the screen
    Object.assign(pen, { fillStyle: colour.muted, textAlign: "center" });
    if (shown.loops.length) draw(pen, size, shown);
    else pen.fillText("No current breath", size.width / 2, size.height / 2);
  }
}

function draw(pen, { width, height, unit }, { loops, tint, titles, relative }) {
  const [left, right, top, bottom] = [
    3.9 * unit,
    width - 0.9 * unit,
    0.4 * unit,
    height - 2.7 * unit,
  ];
  const x = scaleOf(
    loops.flatMap((loop) => loop.x),
    left,
    right,
  );
  const y = scaleOf(
    loops.flatMap((loop) => loop.y),
    bottom,
    top,
  );
  pen.fillText(titles[0], (left + right) / 2, height - 0.9 * unit);
  pen.rotate(-Math.PI / 2);
  pen.fillText(titles[1], -(top + bottom) / 2, 0.9 * unit);
  pen.resetTransform();
  if (!relative) {
    for (const tick of x.ticks) pen.fillText(tickText(tick), x.place(tick), bottom + 0.7 * unit);
    pen.textAlign = "right";
    for (const tick of y.ticks) pen.fillText(tickText(tick), left - 0.3 * unit, y.place(tick));
  }
  pen.fillStyle = colour.line;
  for (const tick of x.ticks) pen.fillRect(Math.round(x.place(tick)), top, 1, bottom - top);
  for (const tick of y.ticks) pen.fillRect(left, Math.round(y.place(tick)), right - left, 1);

  for (const loop of loops) {
    const isNewest = loop === loops.at(-1);
    pen.beginPath();
    loop.x.forEach((value, index) => {
      if (value != null && loop.y[index] != null)
        pen.lineTo(x.place(value), y.place(loop.y[index]));
    });
    pen.closePath();
    Object.assign(pen, {
      strokeStyle: isNewest ? tint : `${tint}55`,
      fillStyle: `${tint}22`,
      lineWidth: (isNewest ? 0.14 : 0.08) * unit,
      lineJoin: "round",
    });
    if (isNewest) pen.fill();
    pen.stroke();
  }
}

// An axis from pixel `from` to pixel `to` that holds zero and all the values, with round ticks.
function scaleOf(values, from, to) {
  const known = values.filter(Number.isFinite);
  const [least, most] = [Math.min(0, ...known), Math.max(0, ...known)];
  const span = most - least || 1;
  const decade = 10 ** Math.floor(Math.log10(span / MOST_TICKS));
  const step = decade * [1, 2, 5, 10].find((each) => MOST_TICKS * each * decade >= span * 0.999);
  const first = Math.ceil(least / step - ROOM);
  const count = Math.floor(most / step + ROOM) - first + 1;
  return {
    place: (value) => from + ((to - from) * ((value - least) / span + ROOM)) / (1 + 2 * ROOM),
    ticks: Array.from({ length: count }, (_, index) => (first + index) * step),
  };
}
