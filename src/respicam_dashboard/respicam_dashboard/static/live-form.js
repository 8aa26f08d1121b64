// A form that follows a node's settings while it is in sight, since others may change them too.

import { readSettings, writeSettings } from "./api.js";
import { $, $$, isShown, setAttribute } from "./dom.js";

const REFRESH_MS = 1000;

export class LiveForm {
  #refreshedMs = -Infinity;
  #reading = Promise.resolve();
  #conflicts = new Set();
  #isUnreachable = false;

  // Each input is named for its setting, and its `defaultValue` is the value in force.
  constructor(form, node) {
    Object.assign(this, { form, node, inputs: $$("input", form), output: $("output", form) });
    form.addEventListener("input", ({ target }) => {
      setAttribute(target, "aria-invalid", null);
      this.#say("");
    });
  }

  // Call this on each tick.
  update() {
    if (!isShown(this.form) || performance.now() - this.#refreshedMs < REFRESH_MS) return;
    this.#refreshedMs = Infinity;
    this.refresh()
      .catch((error) => {
        this.#say(error.message);
        this.#isUnreachable = true;
      })
      .finally(() => (this.#refreshedMs = performance.now()));
  }

  // Untouched fields take the values in force. An edited one keeps its text, and is flagged.
  refresh() {
    // One read at a time, or an old answer could overtake a newer one.
    const read = async () => this.#follow(await readSettings(this.node));
    return (this.#reading = this.#reading.then(read, read));
  }

  discardEdits() {
    this.form.reset();
    this.#conflicts.clear();
    for (const input of this.inputs) setAttribute(input, "aria-invalid", null);
  }

  // Sends what was edited. A change made elsewhere is overwritten only at the second press.
  async save() {
    await this.refresh();
    const edited = this.inputs.filter(isEdited);
    const conflicts = edited.filter((input) => this.#conflicts.has(input));
    this.#conflicts.clear();
    if (conflicts.length)
      throw new Error(`Not saved. ${changedElsewhere(conflicts)} Press again to replace it.`);
    if (!edited.length) return "Nothing was changed.";
    const sent = edited.map((input) => input.value);
    await this.explained(writeSettings(this.node, valuesOf(edited)));
    await this.#reading.catch(() => {});
    edited.forEach((input, index) => (input.defaultValue = sent[index]));
    this.#conflicts.clear();
    return "Saved.";
  }

  // Awaits a request. Its refusal names fields as the page does, and marks them.
  async explained(request) {
    for (const input of this.inputs) setAttribute(input, "aria-invalid", null);
    try {
      await request;
    } catch (error) {
      for (const input of this.inputs)
        if (mention(input).test(error.message)) setAttribute(input, "aria-invalid", true);
      throw new Error(withLabels(error.message));
    }
  }

  #follow(values) {
    if (this.#isUnreachable) this.#say("");
    for (const input of this.inputs) {
      const inForce = String(values[input.name] ?? "");
      if (isSame(input, inForce, input.defaultValue)) continue;
      const wasEdited = isEdited(input);
      const typed = input.value;
      input.defaultValue = inForce;
      input.value = wasEdited ? typed : inForce;
      if (!wasEdited) input.dispatchEvent(new Event("followed"));
      // What is typed before the first answer conflicts with nothing.
      if (isEdited(input) && this.isLoaded) this.#conflicts.add(input);
      if (this.isLoaded && !this.output.className) this.#say("");
    }
    const conflicts = [...this.#conflicts].filter(isEdited);
    if (conflicts.length) this.#say(changedElsewhere(conflicts));
    this.isLoaded = true;
  }

  #say(problem) {
    Object.assign(this.output, { textContent: problem, className: problem && "refusal" });
    this.#isUnreachable = false;
  }
}

const isSame = (input, a, b) => (input.type === "number" && a && b ? +a === +b : a === b);
export const isEdited = (input) => !isSame(input, input.value, input.defaultValue);
export const labelOf = (input) => input.labels[0].firstChild.textContent.split(",")[0].trim();

const changedElsewhere = (inputs) =>
  inputs
    .map((input) => `${labelOf(input)} was changed elsewhere, to ${input.defaultValue || "empty"}.`)
    .join(" ");

// A setting named by a plain word, such as age, is meant only at the start of a sentence.
const mention = ({ name }) => new RegExp(name.includes("_") ? `\\b${name}\\b` : `^${name}\\b`, "g");

// A node's text, with each setting's label in place of its name in the code.
export const withLabels = (text) =>
  $$("label > input[name]").reduce(
    (words, input) => words.replace(mention(input), labelOf(input)),
    text,
  );

export function valuesOf(inputs) {
  const valueOf = (input) =>
    input.type !== "number" ? input.value : input.value === "" ? null : input.valueAsNumber;
  return Object.fromEntries(inputs.map((input) => [input.name, valueOf(input)]));
}
