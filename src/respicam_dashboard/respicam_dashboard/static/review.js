// The review page: one moment of a night in every card, and the way to any other.

import { get, toast } from "./api.js";
import { $, element, setChildren, setText } from "./dom.js";
import { duration } from "./format.js";
import { corrections } from "./review-corrections.js";
import { episodes } from "./review-episodes.js";
import { moment } from "./review-moment.js";
import { waveform } from "./review-waveform.js";

const STEP_S = { ArrowLeft: -1, ArrowRight: 1, PageUp: -30, PageDown: 30 };
const PLAY_EVERY_MS = 100;

// What the cards share: the `night`, the `timeS` shown, and the `rows` of the tables around it.
const review = { night: await get("state"), rows: null, timeS: 0, goTo, take, clock };
const cards = [waveform(review), moment(review), episodes(review), corrections(review)];
let loaded = [0, 0];
let isLoading = false;
let player = 0;

function clock(timeS) {
  const { start } = review.night;
  if (!start) return duration(timeS);
  // The digits of the room's clock, whatever this computer's zone.
  const date = new Date(Date.parse(`${start.slice(0, 19)}Z`) + 1000 * timeS);
  return date.toISOString().slice(11, 19);
}

function goTo(timeS) {
  const [firstS, lastS] = review.night.span_s;
  review.timeS = $("#position").value = Math.min(Math.max(timeS, firstS), lastS);
  if (review.timeS === lastS) play(false);
  const zone = review.night.start?.endsWith("+00:00") ? " UTC" : "";
  setText($("#time"), `${clock(review.timeS)}${zone} · ${review.timeS.toFixed(1)} s`);
  show();
}

async function show() {
  const halfS = (review.widthS = Number($("#width").value)) / 2;
  if (loaded[0] <= review.timeS - halfS && review.timeS + halfS <= loaded[1])
    return cards.forEach((card) => card());
  if (isLoading) return;
  isLoading = true;
  const span = [review.timeS - 2 * halfS, review.timeS + 2 * halfS];
  const rows = await get(`stretch?from_s=${span[0]}&until_s=${span[1]}`).catch(toast);
  isLoading = false;
  if (!rows) return;
  [review.rows, loaded] = [rows, span];
  show();
}

function take(night) {
  if (night.runs !== review.night.runs) loaded = [0, 0];
  review.night = night;
  setText($("#name"), night.name);
  const figure = ([title, value, unit]) =>
    element("div", {}, element("dt", {}, title), element("dd", {}, `${value} ${unit}`));
  setChildren($("#figures"), night.figures.map(figure));
  [$("#position").min, $("#position").max] = night.span_s;
  goTo(review.timeS);
}

function play(isOn) {
  clearInterval(player);
  player = isOn && setInterval(() => goTo(review.timeS + PLAY_EVERY_MS / 1000), PLAY_EVERY_MS);
  setText($("#play"), isOn ? "Pause" : "Play");
}

$("#play").onclick = () => play(!player);
$("#earlier").onclick = () => goTo(review.timeS - 1);
$("#later").onclick = () => goTo(review.timeS + 1);
$("#position").oninput = ({ target }) => goTo(target.valueAsNumber);
$("#width").onchange = show;
addEventListener("keydown", (event) => {
  const isTyping = event.target.matches("input:not([type=range]), select");
  if (!(event.key in STEP_S) || isTyping || event.defaultPrevented) return;
  event.preventDefault();
  goTo(review.timeS + STEP_S[event.key]);
});
take(review.night);
