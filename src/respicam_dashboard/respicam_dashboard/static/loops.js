// The Konno-Mead and flow-volume loops, redrawn once a breath.

import { $ } from "./dom.js";
import { Plot, axis, notice } from "./plot.js";
import { colour, rem } from "./theme.js";
import { restOnZero, runsBetween } from "./traces.js";

const BREATHS_SHOWN = 3;
const SHORTEST_REDRAW_MS = 1500;
const NO_LOOP = { layout: notice("No current breath") };

export function loops(bed) {
  const konnoMead = new Plot($("#konno-mead"), { staticPlot: true });
  const flowVolume = new Plot($("#flow-volume"), { staticPlot: true });
  let version = 0;
  let versionMs = 0;

  return () => {
    if (!bed.waveform.length && !version && !bed.vitals) return;
    if (performance.now() - versionMs > SHORTEST_REDRAW_MS && version !== bed.breaths.at(-1)?.end_s) {
      [version, versionMs] = [bed.breaths.at(-1)?.end_s, performance.now()];
    }
    const hasBreath = bed.numerics.ti_s != null;
    const hasLoop = bed.numerics.phase_magnitude_deg != null && bed.asynchrony.loop_thorax.length > 0;
    konnoMead.show(hasLoop && hasBreath && version, () => (hasLoop && hasBreath ? konnoMeadFigure(bed) : NO_LOOP));
    flowVolume.show(hasBreath && version, () => (hasBreath ? flowVolumeFigure(bed) : NO_LOOP));
  };
}

function konnoMeadFigure({ asynchrony, isRelative }) {
  if (!asynchrony) return NO_LOOP;
  const [x, y] = [asynchrony.loop_abdomen, asynchrony.loop_thorax].map((values) => {
    const zero = Math.min(...values);
    return values.map((value) => value - zero);
  });
  const layout = frame(isRelative, ["Abdomen", "mL"], ["Thorax", "mL"]);
  return { traces: [loop(x, y, colour.thorax)], layout };
}

function flowVolumeFigure({ waveform, breaths, isRelative }) {
  const traces = breaths.slice(-BREATHS_SHOWN).flatMap((breath, index, shown) =>
    runsBetween(waveform, breath.start_s, breath.end_s).map(({ points }) => {
      restOnZero(points, "volume");
      const [x, y] = ["volume", "flow"].map((key) => points.map((point) => point[key]));
      return loop(x, y, colour.flow, index === shown.length - 1);
    }),
  );
  return { traces, layout: frame(isRelative, ["Volume", "mL"], ["Flow in", "mL/s"]) };
}

function loop(x, y, tint, newest = true) {
  const line = { color: newest ? tint : `${tint}55`, width: (newest ? 0.14 : 0.08) * rem() };
  return { x, y, line, mode: "lines", fill: newest ? "toself" : "none", fillcolor: `${tint}22` };
}

function frame(relative, ...axes) {
  const [xaxis, yaxis] = axes.map(([name, unit]) =>
    axis({ title: { text: relative ? name : `${name}, ${unit}`, standoff: 4, font: { size: 0.75 * rem() } }, showticklabels: !relative }),
  );
  return { xaxis, yaxis, margin: { l: 3.2 * rem(), r: 0.9 * rem(), t: 0.4 * rem(), b: 2.7 * rem() } };
}
