// What the page knows of one bed: the server's state, kept up to date from its changes.

const LOG_LENGTHS = { waveform: 2000, breaths: 150, events: 1000 };
const CURRENT = ["alarms", "vitals", "fused_vitals", "view", "asynchrony"];

export class Bed {
  waveform = [];
  breaths = [];
  events = [];
  numerics = {};
  nodes = {};
  sampleArrivedMs = 0;

  apply(changes) {
    for (const [name, value] of Object.entries(changes)) {
      const appends = name in LOG_LENGTHS && !changes.reset;
      this[name] = appends ? this[name].concat(value).slice(-LOG_LENGTHS[name]) : value;
    }
    if (changes.waveform)
      this.sampleArrivedMs = performance.now() - 1000 * (changes.waveform_age_s ?? 0);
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

  get isRelative() {
    return this.waveform.at(-1)?.scale === "relative";
  }
}
