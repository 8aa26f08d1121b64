// Making corrections, taking each back, and running the analysis with them.

import { act, get, toast } from "./api.js";
import { $, $$, element, setAttribute, setText } from "./dom.js";
import { sentence } from "./format.js";
import { Sketch } from "./sketch.js";

const POLL_MS = 400;

export function corrections(review) {
  const form = $("#correct");
  const sketch = new Sketch($("#sketch"), (text) => ($("#use-region").disabled = !text));
  let shown = null;
  let poll = 0;

  async function send(action, values = {}) {
    const response = await act(action, values).catch(toast);
    if (response) review.take(await response.json());
    return Boolean(response);
  }

  function setDrawing(isOn) {
    setAttribute($("#draw"), "aria-pressed", isOn);
    $("#sketch").classList.toggle("drawing", isOn);
    $("#use-region").hidden = !isOn;
    sketch.set("");
  }

  $("#draw").onclick = () => setDrawing($("#use-region").hidden);
  $("#use-region").onclick = async () => {
    const region = { start_s: review.timeS, action: "region", value: sketch.text };
    if (await send("add", region)) setDrawing(false);
  };
  form.onsubmit = (event) => event.preventDefault();
  for (const button of $$("button", form)) {
    button.onclick = async () => {
      if (!form.reportValidity()) return;
      const { start_s, end_s, reason, kind } = form.elements;
      const value = { episode: kind.value, add_breath: "" }[button.value] ?? reason.value;
      const times = { start_s: start_s.valueAsNumber, end_s: end_s.valueAsNumber };
      if (!(await send("add", { ...times, action: button.value, value }))) return;
      reason.value = "";
      review.select("", "");
    };
  }
  $("#run").onclick = () => send("run");
  const kinds = Object.entries({ none: "No episode", ...review.night.kinds });
  form.elements.kind.append(...kinds.map(([value, name]) => element("option", { value }, name)));

  function item(correction) {
    const { start_s, end_s, action, value } = correction;
    const when = `${review.clock(start_s)} to ${end_s == null ? "the end" : review.clock(end_s)}`;
    const what = action === "region" || !value ? "" : `: ${value}`;
    const undo = element("button", {}, "Undo");
    undo.onclick = () => send("undo", { ...correction, end_s: end_s ?? undefined });
    return element("li", {}, element("span", {}, `${sentence(action)}, ${when}${what}`), undo);
  }

  return () => {
    if (shown === review.night) return;
    const night = (shown = review.night);
    $("#corrections ol").replaceChildren(...night.corrections.map(item).reverse());
    $("#draw").hidden = !night.has_region;
    $("#run").disabled = night.is_running;
    setText($("#status"), statusOf(night));
    clearTimeout(poll);
    if (night.is_running) poll = setTimeout(() => get("state").then(review.take, toast), POLL_MS);
  };
}

function statusOf({ is_running, problem, is_applied, corrections, file, warnings }) {
  if (is_running) return "Analysing…";
  if (problem) return `The analysis failed, and the results are as they were. ${problem}`;
  if (!is_applied) return `Saved in ${file}. The figures do not hold them yet.`;
  const held = corrections.length ? "The figures and the report hold these." : "None yet.";
  return [held, ...warnings].join(" ");
}
