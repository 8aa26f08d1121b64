// Alarm sounds, modelled on IEC 60601-1-8: bursts of ten, three or one pulse.

import { $ } from "./dom.js";

const FIVE_S = [0, 0.22, 0.44, 0.88, 1.1];
const BURSTS = {
  high: {
    startsS: [...FIVE_S, ...FIVE_S.map((s) => s + 1.9)],
    pulseS: 0.14,
    pitchHz: 880,
    gain: 0.9,
    everyS: 6,
  },
  medium: { startsS: [0, 0.38, 0.76], pulseS: 0.2, pitchHz: 660, gain: 0.7, everyS: 10 },
  low: { startsS: [0], pulseS: 0.24, pitchHz: 520, gain: 0.5, everyS: 25 },
};
const HARMONICS = [0, 1, 0.6, 0.5, 0.35, 0.25]; // overtones make a sound easy to locate
const RAMP_S = 0.025;
const START_UP_MS = 1000; // a context that may play still takes a moment to start

const audio = new AudioContext();
const timbre = new PeriodicWave(audio, { imag: HARMONICS });
const createdMs = performance.now();
let playing = null;

for (const gesture of ["click", "keydown"]) addEventListener(gesture, () => audio.resume());

export const isBlocked = () => audio.state !== "running";

// Call this often with the priority that should sound now, if any.
export function sound(priority) {
  const running = !isBlocked();
  $("#sound-blocked").hidden = running || performance.now() - createdMs < START_UP_MS;
  const wanted = running ? BURSTS[priority] : undefined;
  if (playing && (playing.burst !== wanted || audio.currentTime > playing.untilS)) {
    playing.output.disconnect();
    playing = null;
  }
  if (wanted && !playing) {
    playing = { burst: wanted, output: play(wanted), untilS: audio.currentTime + wanted.everyS };
  }
}

export const testSound = (priority) => audio.resume().then(() => play(BURSTS[priority]));

function play({ startsS, pulseS, pitchHz, gain }) {
  const nowS = audio.currentTime + RAMP_S;
  const output = new GainNode(audio, { gain: 0 });
  for (const startS of startsS.map((s) => nowS + s)) {
    output.gain.setValueAtTime(0, startS).linearRampToValueAtTime(gain, startS + RAMP_S);
    output.gain
      .setValueAtTime(gain, startS + pulseS)
      .linearRampToValueAtTime(0, startS + pulseS + RAMP_S);
  }
  const tone = new OscillatorNode(audio, { frequency: pitchHz, periodicWave: timbre });
  tone.connect(output).connect(audio.destination);
  tone.start(nowS);
  tone.stop(nowS + startsS.at(-1) + pulseS + 2 * RAMP_S);
  return output;
}
