// The waveform as unbroken runs of points, ready to draw.

const LONGEST_STEP_S = 1;
const FLOW_SMOOTHING_S = 0.13; // to each side; it takes 5% off a sine of 60 breaths a minute

// Gives [{ state, points: [{ t, volume, flow, thorax, abdomen }] }]. Only measured runs hold values.
export function runsBetween(waveform, fromS, toS) {
  const runs = [];
  let before = null;
  for (const sample of waveform) {
    if (sample.stamp_s < fromS || sample.stamp_s > toS) continue;
    const joined =
      before?.state === sample.state && sample.stamp_s - before.stamp_s <= LONGEST_STEP_S;
    const continues = joined && (before.segment === sample.segment || sample.state !== "measuring");
    if (!continues) runs.push({ state: sample.state, points: [] });
    runs.at(-1).points.push(pointOf(sample, continues ? before : null));
    before = sample;
  }
  for (const { points } of runs) smoothFlow(points);
  return runs;
}

// The graph smooths only backwards, and so only lightly. A drawing may also look ahead.
function smoothFlow(points) {
  const flows = points.map((point) => point.flow);
  points.forEach((point, index) => {
    if (point.flow == null) return;
    let [sum, weights] = [point.flow, 1];
    for (const step of [-1, 1]) {
      for (let other = index + step; flows[other] != null; other += step) {
        const weight = 1 - Math.abs(points[other].t - point.t) / FLOW_SMOOTHING_S;
        if (weight <= 0) break;
        sum += weight * flows[other];
        weights += weight;
      }
    }
    point.flow = sum / weights;
  });
}

function pointOf(sample, before) {
  const t = sample.stamp_s;
  if (sample.state !== "measuring") return { t };
  if (sample.scale !== "relative") {
    return {
      t,
      volume: sample.volume_ml,
      flow: sample.flow_ml_s,
      thorax: sample.thorax_ml,
      abdomen: sample.abdomen_ml,
    };
  }
  // A belt has no flow in mL/s, but the slope of its signal has the same shape.
  const known = before?.relative_total != null && sample.relative_total != null;
  const flow = known
    ? (sample.relative_total - before.relative_total) / (t - before.stamp_s)
    : null;
  return {
    t,
    volume: sample.relative_total,
    flow,
    thorax: sample.relative_thorax,
    abdomen: sample.relative_abdomen,
  };
}

// The points with the least and the greatest `key`, or null if none has a value.
export function extremes(points, key) {
  let least = null;
  let most = null;
  for (const point of points) {
    if (point[key] == null) continue;
    if (!least || point[key] < least[key]) least = point;
    if (!most || point[key] > most[key]) most = point;
  }
  return least && { least, most };
}

// A volume's zero is arbitrary, so each run is moved to rest on zero.
export function restOnZero(points, key) {
  const zero = extremes(points, key)?.least[key];
  for (const point of points) if (point[key] != null) point[key] -= zero;
}

// Each breath's peak and troughs on the volume, and its two peaks on the flow.
export function landmarks(points, breaths) {
  const marks = { volume: [], flow: [] };
  const inside = (t) => t >= points[0].t && t <= points.at(-1).t;
  const at = (t) => points.find((point) => point.t >= t);
  for (const { start_s, peak_s, end_s } of breaths) {
    for (const t of [start_s, peak_s, end_s].filter(inside))
      marks.volume.push({ point: at(t), up: t === peak_s });
    const flows =
      inside(start_s) &&
      extremes(
        points.filter(({ t }) => t >= start_s && t <= end_s),
        "flow",
      );
    if (flows) marks.flow.push({ point: flows.most, up: true }, { point: flows.least, up: false });
  }
  return marks;
}
