// The forms for limits, the patient and standby.

import { act, onSubmit, readSettings, report, writeSettings } from "./api.js";
import { $, $$, setAttribute } from "./dom.js";
import { testSound } from "./sound.js";

const NEW_PATIENT =
  "Start a new patient with these details? The alarms, trends and events of the last one are cleared.";

export function settings(bed) {
  const limits = $("#limits-form");
  const patient = $("#patient-form");

  async function fill(form) {
    const values = await readSettings("alarm");
    for (const input of $$("input", form))
      input.value = input.defaultValue = values[input.name] ?? "";
  }

  // Only what was edited is sent, so that an open form cannot undo a change made elsewhere.
  async function save(form) {
    await writeSettings(
      "alarm",
      valuesOf($$("input", form).filter((input) => input.value !== input.defaultValue)),
    );
    await fill(form);
    return "Saved.";
  }

  async function admit() {
    if (!confirm(NEW_PATIENT)) return "";
    await act("new_patient", valuesOf($$("input", patient)));
    await Promise.all([fill(patient), fill(limits)]);
    return "The new patient is being monitored.";
  }

  onSubmit(limits, () => save(limits));
  onSubmit(patient, (button) => (button?.name === "new_patient" ? admit() : save(patient)));
  onSubmit(
    $("#standby-form"),
    async (button) => void (await act("standby", { duration_s: Number(button.value) })),
  );
  for (const button of $$("#sound-test button")) button.onclick = () => testSound(button.value);

  function update() {
    $("#resume").disabled = !(bed.alarms?.standby_s > 0);
    for (const input of $$("input", limits)) {
      const inForce = bed.alarms?.[input.name];
      setAttribute(
        input,
        "placeholder",
        inForce == null
          ? null
          : input.defaultValue
            ? "By age"
            : `By age: ${Number(inForce.toFixed(1))}`,
      );
    }
  }

  const load = () => [limits, patient].forEach((form) => report(form, () => fill(form)));
  return { update, load };
}

function valuesOf(inputs) {
  const valueOf = (input) =>
    input.type !== "number" ? input.value : input.value === "" ? null : input.valueAsNumber;
  return Object.fromEntries(inputs.map((input) => [input.name, valueOf(input)]));
}
