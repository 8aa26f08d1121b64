// The forms for limits, the patient and standby.

import { act, onSubmit } from "./api.js";
import { $, $$, setAttribute, setText } from "./dom.js";
import { LiveForm, isEdited, labelOf, valuesOf } from "./live-form.js";
import { testSound } from "./sound.js";

const detail = (input) =>
  `${labelOf(input)}: ${input.value || "none"}` +
  (input.value && !isEdited(input) ? " (as for the last patient)" : "");

export function settings(bed) {
  const limits = new LiveForm($("#limits-form"), "alarm");
  const patient = new LiveForm($("#patient-form"), "alarm");
  const forms = [limits, patient];

  // Never modal: alarms must show, sound and be acknowledged while the question stands.
  const question = $("#admission");
  const showDetails = () => setText($("#admission-details"), patient.inputs.map(detail).join(" · "));
  $("#new-patient").onclick = () => {
    showDetails();
    question.show();
    question.scrollIntoView({ block: "nearest" });
  };
  $("#admission-cancel").onclick = () => question.close();
  patient.form.addEventListener("keydown", ({ key }) => key === "Escape" && question.close());
  patient.form.addEventListener("submit", () => question.close());
  addEventListener("hashchange", () => question.close());

  async function admit() {
    await patient.explained(act("new_patient", valuesOf(patient.inputs)));
    for (const form of forms) form.discardEdits();
    await Promise.all(forms.map((form) => form.refresh()));
    return "The new patient is being monitored.";
  }

  onSubmit(limits.form, () => limits.save());
  onSubmit(patient.form, (button) => (button?.name === "new_patient" ? admit() : patient.save()));
  onSubmit(
    $("#standby-form"),
    async (button) => void (await act("standby", { duration_s: Number(button.value) })),
  );
  for (const button of $$("#sound-test button")) button.onclick = () => testSound(button.value);
  // What was typed for the last patient must not be saved for the next.
  bed.addEventListener("admission", () => {
    for (const form of forms) form.discardEdits();
    question.close();
  });

  return () => {
    for (const form of forms) form.update();
    if (question.open) showDetails();
    $("#resume").disabled = !(bed.alarms?.standby_s > 0);
    for (const input of limits.inputs) {
      const inForce = bed.alarms?.[input.name];
      const byAge = input.defaultValue ? "By age" : `By age: ${Number(inForce?.toFixed(1))}`;
      setAttribute(input, "placeholder", inForce == null ? null : byAge);
    }
  };
}
