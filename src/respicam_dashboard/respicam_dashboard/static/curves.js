// The card of the scrolling curves, with the state and quality of the signal above them.

import { $, download, setAttribute, setText } from "./dom.js";
import { percent } from "./format.js";
import { StripChart } from "./strip-chart.js";

const SCALES = {
  relative: "Relative signal, no volumes",
  geometric: "Camera estimate",
  calibrated: "Calibrated",
  reference: "Reference instrument",
};

export function curves(bed) {
  const chart = new StripChart($("#curves canvas"), bed);
  const sweep = $("#sweep");
  sweep.value = innerWidth < 600 ? 10 : 20;
  sweep.onchange = () => (chart.sweepS = Number(sweep.value));
  sweep.onchange();
  $("#curves .save").onclick = () => download(chart.canvas.toDataURL(), "curves");

  function update() {
    const { quality } = bed.numerics;
    setText($("#state"), bed.stateInWords);
    setAttribute($("#state"), "data-state", bed.state);
    setAttribute($("#quality"), "value", quality?.toFixed(2));
    setText($("#quality-text"), quality == null ? "" : `Quality ${percent(quality)}%`);
    const doubt = bed.volume_accuracy?.main_doubt;
    const remark = bed.fused_vitals?.channels_disagree
      ? "Depth and image disagree"
      : [SCALES[bed.vitals?.scale], doubt && `main doubt: ${doubt}`].filter(Boolean).join(", ");
    setText($("#scale"), (bed.state === "measuring" ? remark : bed.view?.detail) ?? "");
    chart.update();
  }
  return { chart, update };
}
