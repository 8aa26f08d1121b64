// The Konno-Mead and flow-volume loops, redrawn once a breath.

import { $ } from "./dom.js";
import { Plot, axis, notice } from "./plot.js";
import { colour, rem } from "./theme.js";
import { restOnZero, runsBetween } from "./traces.js";

const BREATHS_SHOWN = 3;
const SHORTEST_REDRAW_MS = 1500;
const NO_LOOP = { layout: notice("No current breath") };

export function loops(bed) {
  const showKonnoMead = loopChart($("#konno-mead"), () => konnoMeadFigure(bed));
  const showFlowVolume = loopChart($("#flow-volume"), () => flowVolumeFigure(bed));
  return (link) => {
    if (link === "connecting") return;
    const { numerics, asynchrony, breaths } = bed;
    const hasLoop = numerics.phase_magnitude_deg != null && asynchrony.loop_thorax.length > 0;
    showKonnoMead(hasLoop ? asynchrony.loop_thorax.join() : null);
    showFlowVolume(numerics.ti_s != null ? breaths.at(-1)?.end_s : null);
  };
}

// Gives a function that takes whatever tells one loop from the next, or null for no loop.
function loopChart(card, figure) {
  const plot = new Plot(card, { staticPlot: true });
  let version = null;
  let changedMs = -Infinity;
  return (newest) => {
    const due = newest == null || performance.now() - changedMs > SHORTEST_REDRAW_MS;
    if (due && newest !== version) [version, changedMs] = [newest, performance.now()];
    plot.show(version, version == null ? () => NO_LOOP : figure);
  };
}

function konnoMeadFigure({ asynchrony, isRelative }) {
  const [x, y] = [asynchrony.loop_abdomen, asynchrony.loop_thorax].map((values) => {
    const zero = Math.min(...values);
    return values.map((value) => value - zero);
  });
  return framed([loop(x, y, colour.thorax)], isRelative, ["Abdomen", "mL"], ["Thorax", "mL"]);
}

function flowVolumeFigure({ waveform, breaths, isRelative }) {
  const traces = breaths.slice(-BREATHS_SHOWN).flatMap((breath, index, shown) =>
    runsBetween(waveform, breath.start_s, breath.end_s).map(({ points }) => {
      restOnZero(points, "volume");
      const [x, y] = ["volume", "flow"].map((key) => points.map((point) => point[key]));
      return loop(x, y, colour.flow, index === shown.length - 1);
    }),
  );
  return framed(traces, isRelative, ["Volume", "mL"], ["Flow in", "mL/s"]);
}

function loop(x, y, tint, newest = true) {
  const line = { color: newest ? tint : `${tint}55`, width: (newest ? 0.14 : 0.08) * rem() };
  return {
    x: [...x, x[0]],
    y: [...y, y[0]],
    line,
    mode: "lines",
    fill: newest ? "toself" : "none",
    fillcolor: `${tint}22`,
  };
}

function framed(traces, relative, ...axes) {
  const [xaxis, yaxis] = axes.map(([name, unit], index) => {
    const values = traces.flatMap((trace) => (index ? trace.y : trace.x)).filter(Number.isFinite);
    const [least, most] = [Math.min(0, ...values), Math.max(0, ...values)];
    const room = 0.06 * (most - least);
    const title = {
      text: relative ? name : `${name}, ${unit}`,
      standoff: 4,
      font: { size: 0.75 * rem() },
    };
    return axis({ title, range: [least - room, most + room], showticklabels: !relative });
  });
  const margin = { l: 3.3 * rem(), r: 0.9 * rem(), t: 0.4 * rem(), b: 2.7 * rem() };
  return { traces, layout: { xaxis, yaxis, margin } };
}
