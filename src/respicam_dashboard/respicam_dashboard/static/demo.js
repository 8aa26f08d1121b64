// The controls of the simulated patient. They show only while a phantom runs.

import { readSettings, toast, writeSettings } from "./api.js";
import { $, $$, isShown, setAttribute, setText } from "./dom.js";

const REFRESH_MS = 5000; // another page may have changed them

export function demo(bed) {
  const card = $("#demo");
  const rate = $("input", card);
  let readMs = -Infinity;

  async function read() {
    readMs = performance.now();
    const values = await readSettings("phantom");
    for (const button of $$("button", card))
      setAttribute(button, "aria-pressed", values[button.name] === true);
    if (rate.matches(":active")) return;
    const inForce = values.rate_bpm ?? bed.numerics.rate_bpm;
    if (inForce == null) return;
    rate.value = inForce;
    rate.oninput();
  }

  const write = (values) => writeSettings("phantom", values).then(read).catch(toast);
  for (const button of $$("button", card)) {
    button.onclick = () => write({ [button.name]: button.getAttribute("aria-pressed") !== "true" });
  }
  rate.oninput = () => setText($("output", card), `${rate.value} /min`);
  rate.onchange = () => write({ rate_bpm: rate.valueAsNumber });

  return () => {
    card.hidden = !bed.nodes.phantom;
    if (isShown(card) && performance.now() - readMs > REFRESH_MS) read().catch(() => {}); // it will be tried again
  };
}
