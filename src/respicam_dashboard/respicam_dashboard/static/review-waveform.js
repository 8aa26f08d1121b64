// The waveform around the moment, with its breaths and episodes. A drag selects a stretch.

import { onNextFrame, tickText, wipe } from "./canvas.js";
import { $ } from "./dom.js";
import { sentence } from "./format.js";
import { colour } from "./theme.js";

const SHORTEST_DRAG_PX = 5;
const TICKS_ACROSS = 8;
const BAND_COLOURS = { scored: "thorax", high: "high", medium: "medium", low: "low" };

export function waveform(review) {
  const canvas = $("#waveform canvas");
  const pen = canvas.getContext("2d", { alpha: false });
  const { start_s: from, end_s: until } = $("#correct").elements;
  const redraw = onNextFrame(() => review.rows && draw(pen, review, [from.value, until.value]));
  const timeAt = ({ offsetX }) =>
    review.timeS + (offsetX / canvas.clientWidth - 0.5) * review.widthS;

  review.select = (...timesS) => {
    [from.value, until.value] = timesS;
    redraw();
  };
  let pressed = null;
  const isDrag = (event) => Math.abs(event.offsetX - pressed.offsetX) >= SHORTEST_DRAG_PX;
  canvas.onpointerdown = (event) => {
    canvas.setPointerCapture(event.pointerId);
    pressed = { offsetX: event.offsetX, timeS: timeAt(event) };
  };
  canvas.onpointermove = (event) => {
    if (!pressed || !isDrag(event)) return;
    const timesS = [pressed.timeS, timeAt(event)].sort((a, b) => a - b);
    review.select(...timesS.map((timeS) => timeS.toFixed(2)));
  };
  canvas.onpointerup = (event) => pressed && !isDrag(event) && review.goTo(timeAt(event));
  canvas.onlostpointercapture = () => (pressed = null);
  $("#correct").oninput = redraw;
  new ResizeObserver(redraw).observe(canvas);
  return redraw;
}

function draw(pen, { night, rows, timeS, widthS, clock }, selection) {
  const { width, height, unit } = wipe(pen);
  const xOf = (atS) => ((atS - timeS) / widthS + 0.5) * width;
  const isShown = (fromS, untilS) => xOf(untilS ?? Infinity) >= 0 && xOf(fromS) <= width;
  let labels = 0;
  const band = (fromS, untilS, tint, label) => {
    if (!isShown(fromS, untilS)) return;
    const left = Math.max(xOf(fromS), 0);
    pen.fillStyle = `${tint}26`;
    pen.fillRect(left, 0, Math.max(Math.min(xOf(untilS ?? Infinity), width) - left, 2), height);
    pen.fillStyle = colour.text;
    if (label) pen.fillText(label, left + 0.3 * unit, (0.7 + (labels++ % 4)) * unit);
  };
  for (const { start_s, end_s, priority, kind } of night.episodes)
    band(start_s, end_s, colour[BAND_COLOURS[priority] ?? "muted"], sentence(kind));
  for (const { start_s, end_s, action } of night.corrections)
    if (action !== "region") band(start_s, end_s, colour.abdomen, sentence(action));
  if (selection.every(Boolean)) band(...selection, colour.text);

  const samples = rows.waveform.filter((row) => isShown(row.time_s, row.time_s));
  const valueOf = (row) => parseFloat(row.volume_ml || row.relative_total);
  const known = samples.map(valueOf).filter(Number.isFinite);
  const [least, most] = [Math.min, Math.max].map((pick) => known.reduce((a, b) => pick(a, b), known[0]));
  // On the scale of the usual breath, so that the noise in a pause does not fill the card.
  const usual = Number(rows.verdicts.findLast((row) => row.time_s <= timeS)?.usual_tidal_volume_ml);
  const range = Math.max(most - least, usual || 0) || 1;
  const yOf = (value) => height / 2 - ((value - (least + most) / 2) / range) * (height - 4 * unit);
  pen.beginPath();
  samples.forEach((row, index) => {
    const before = samples[index - 1];
    const joins = before?.segment === row.segment && Number.isFinite(valueOf(before));
    pen[joins ? "lineTo" : "moveTo"](xOf(row.time_s), yOf(valueOf(row)));
  });
  Object.assign(pen, { strokeStyle: colour.volume, lineWidth: 0.12 * unit, textAlign: "center" });
  pen.stroke();

  const hasRoom = widthS / rows.breaths.length > (1.4 * unit * widthS) / width;
  for (const { peak_s, tidal_volume_ml: sizeMl, excluded } of rows.breaths) {
    const peak = samples.find((row) => Number(row.time_s) >= peak_s);
    if (!peak || !isShown(peak_s, peak_s)) continue;
    pen.fillStyle = excluded ? colour.abdomen : colour.text;
    const text = excluded ? "×" : sizeMl && hasRoom ? tickText(Number(sizeMl)) : "•";
    pen.fillText(text, xOf(peak_s), yOf(valueOf(peak)) - 0.7 * unit);
  }

  pen.fillStyle = colour.muted;
  const stepS = Math.ceil(widthS / Math.min(TICKS_ACROSS, width / unit / 6));
  for (let atS = Math.ceil((timeS - widthS / 2) / stepS) * stepS; xOf(atS) < width; atS += stepS)
    if (atS >= 0) pen.fillText(clock(atS), xOf(atS), height - 0.6 * unit);
  pen.fillRect(width / 2 - 1, 0, 2, height - 1.2 * unit);
  pen.textAlign = "left";
}
