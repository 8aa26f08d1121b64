// The Konno-Mead and flow-volume loops, redrawn once a breath.

import { $ } from "./dom.js";
import { LoopChart } from "./loop-chart.js";
import { colour } from "./theme.js";
import { restOnZero, runsBetween } from "./traces.js";

const BREATHS_SHOWN = 3;

export function loops(bed) {
  const konnoMead = new LoopChart($("#konno-mead"));
  const flowVolume = new LoopChart($("#flow-volume"));
  return () => {
    const { numerics, asynchrony, breaths } = bed;
    const hasLoop = numerics.phase_magnitude_deg != null && asynchrony.loop_thorax.length > 0;
    konnoMead.show(hasLoop ? asynchrony.loop_thorax.join() : null, () => konnoMeadFigure(bed));
    flowVolume.show(numerics.ti_s != null ? breaths.at(-1)?.end_s : null, () =>
      flowVolumeFigure(bed),
    );
  };
}

function konnoMeadFigure({ asynchrony, isRelative }) {
  const [x, y] = [asynchrony.loop_abdomen, asynchrony.loop_thorax].map((values) => {
    const zero = Math.min(...values);
    return values.map((value) => value - zero);
  });
  return figure([{ x, y }], colour.thorax, isRelative, ["Abdomen", "mL"], ["Thorax", "mL"]);
}

function flowVolumeFigure({ waveform, breaths, isRelative }) {
  const curves = breaths.slice(-BREATHS_SHOWN).flatMap((breath) =>
    runsBetween(waveform, breath.start_s, breath.end_s).map(({ points }) => {
      restOnZero(points, "volume");
      return { x: points.map((point) => point.volume), y: points.map((point) => point.flow) };
    }),
  );
  return figure(curves, colour.flow, isRelative, ["Volume", "mL"], ["Flow in", "mL/s"]);
}

function figure(loops, tint, relative, ...axes) {
  const titles = axes.map(([name, unit]) => (relative ? name : `${name}, ${unit}`));
  return { loops, tint, relative, titles };
}
