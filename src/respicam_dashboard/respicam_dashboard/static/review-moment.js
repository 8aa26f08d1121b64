// The picture with its region, the chest, and why the monitor judged as it did, at one moment.

import { request } from "./api.js";
import { chestView } from "./chest-view.js";
import { $, element, setAttribute, setChildren, setText } from "./dom.js";
import { SOURCES, STATES, amount, fixed, percent, sentence } from "./format.js";

const ACTIVITIES = {
  breathing: "Breathing",
  pause: "A pause: the chest is in view, and a breath is missing",
  doubt: "In doubt: it moves, but that may be something else",
  movement: "Too much movement to tell",
  unseen: "No breath is seen",
};

export function moment(review) {
  const [picture, chest] = [$("#picture canvas"), $("#chest-card canvas")];
  const showPicture = follow(review, "picture", picture, "No picture", async (response) => {
    const bitmap = await createImageBitmap(await response.blob());
    Object.assign(picture, { width: bitmap.width, height: bitmap.height });
    picture.getContext("2d").drawImage(bitmap, 0, 0);
  });
  const { take } = chestView($("#chest-card"));
  const showChest = follow(review, "chest", chest, "No chest was measured", take);
  return () => {
    const [region, verdict] = ["regions", "verdicts"].map((name) =>
      review.rows[name].findLast((row) => Number(row.time_s) <= review.timeS),
    );
    showPicture();
    showChest();
    showRegion(region ?? review.rows.regions[0]);
    showWhy(review, verdict, region);
  };
}

// Keeps a canvas at the moment that is shown, with one request at a time.
function follow(review, name, canvas, absence, take) {
  let shown = null;
  let isWaiting = false;
  return async function update() {
    const wanted = `${name}?time_s=${review.timeS}&run=${review.night.runs}`;
    if (isWaiting || wanted === shown) return;
    isWaiting = true;
    let note = "";
    try {
      const response = await request(wanted);
      if (response.status === 204) note = `${absence} at this moment.`;
      else await take(response);
    } catch (error) {
      note = error.message;
    }
    [shown, isWaiting, canvas.hidden] = [wanted, false, Boolean(note)];
    setText($(`#${name}-note`), note);
    update();
  };
}

function showRegion(region) {
  if (!Number(region?.image_width)) return;
  for (const svg of [$("#outline"), $("#sketch")])
    setAttribute(svg, "viewBox", `0 0 ${region.image_width} ${region.image_height}`);
  setAttribute($("#outline"), "data-state", region.state);
  setAttribute($("#outline polygon"), "points", region.outline_px);
}

function showWhy({ night, timeS }, verdict, region) {
  const channel = (name) => {
    const evidence = verdict[`${name}_evidence`];
    if (!evidence) return "Nothing to go by";
    return `${sentence(verdict[`${name}_activity`])}, with ${percent(evidence)}% evidence`;
  };
  const usual = ({ usual_period_s: periodS, usual_tidal_volume_ml: sizeMl }) =>
    [sizeMl && `${amount(Number(sizeMl))} mL`, periodS && `every ${fixed(Number(periodS), 1)} s`]
      .filter(Boolean)
      .join(" ") || "Not learned yet";
  const facts = verdict
    ? {
        State: STATES[verdict.state],
        Verdict: ACTIVITIES[verdict.activity],
        [region ? "Depth" : "Signal"]: channel("depth"),
        ...(region && { Image: channel("image"), Region: SOURCES[region.source] }),
        "Usual breath": usual(verdict),
      }
    : { Verdict: "These results hold none for this moment." };
  const pair = ([name, text]) => [element("dt", {}, name), element("dd", {}, text)];
  setChildren($("#why dl"), Object.entries(facts).flatMap(pair));
  const current = night.episodes.filter(
    (each) => each.message && each.start_s <= timeS && timeS <= (each.end_s ?? Infinity),
  );
  const item = ({ kind, message }) => element("li", {}, `${sentence(kind)}: ${message}`);
  setChildren($("#why ul"), current.map(item));
}
