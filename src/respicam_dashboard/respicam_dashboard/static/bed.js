// What the page knows of one bed: the server's state, kept up to date from its changes.

import { STATES } from "./format.js";

const LOG_LENGTHS = { waveform: 2000, breaths: 150, events: 1000 };
const CURRENT = ["alarms", "vitals", "fused_vitals", "view", "asynchrony", "body"];

// It sends "reset" when all that came before is void, and "admission" for a new patient.
export class Bed extends EventTarget {
  waveform = [];
  breaths = [];
  events = [];
  numerics = {};
  nodes = {};
  sampleArrivedMs = 0;

  apply(changes) {
    const { patient, replay } = this;
    for (const [name, value] of Object.entries(changes)) {
      const appends = name in LOG_LENGTHS && !changes.reset;
      this[name] = appends ? this[name].concat(value).slice(-LOG_LENGTHS[name]) : value;
    }
    if (changes.waveform)
      this.sampleArrivedMs = performance.now() - 1000 * (changes.waveform_age_s ?? 0);
    // A player leaves at its end, and the graph soon after. Only new data undoes that end.
    const isOver = replay?.phase === "ended" && !changes.reset && !changes.waveform;
    if (isOver) this.replay ??= replay;
    if (changes.reset) this.dispatchEvent(new Event("reset"));
    if (patient && patient.admission !== this.patient?.admission)
      this.dispatchEvent(new Event("admission"));
  }

  // The link is lost, so nothing is current.
  expire() {
    for (const name of CURRENT) this[name] = null;
    this.numerics = {};
  }

  get state() {
    const state = this.vitals?.state ?? this.fused_vitals?.state;
    return state === "measuring" ? state : (this.fused_vitals?.state ?? state ?? this.view?.state);
  }

  get stateInWords() {
    if (this.state !== "measuring" && this.view?.presence === "absent") return "No patient";
    return STATES[this.state] ?? "No data";
  }

  // A replay stands still, so what was shown last stays on the screen.
  get isHeld() {
    return ["waiting", "paused", "ended"].includes(this.replay?.phase);
  }

  get isRelative() {
    return this.waveform.at(-1)?.scale === "relative";
  }
}
