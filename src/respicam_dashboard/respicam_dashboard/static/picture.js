// The camera's picture. It is fetched only while it is in sight, one picture at a time.

import { request } from "./api.js";
import { $, download, isShown, setText } from "./dom.js";

const CAPTIONS = { motion: "Red nears the camera, blue recedes" };
const IDLE_MS = 300;
const STALE_MS = 2500;

export function picture() {
  const canvas = $("#picture canvas");
  const choice = $("#picture-kind");
  let shownKind = "";
  let shownMs = -Infinity;
  $("#picture .save").onclick = () => download(canvas.toDataURL(), choice.value);

  async function fetchNext() {
    const kind = choice.value;
    const response = await request(`pictures/${kind}`);
    if (response.status === 204) return;
    const bitmap = await createImageBitmap(await response.blob());
    Object.assign(canvas, { width: bitmap.width, height: bitmap.height });
    canvas.getContext("2d").drawImage(bitmap, 0, 0);
    bitmap.close();
    [shownKind, shownMs] = [kind, performance.now()];
  }

  async function keepFetching() {
    const rest = () => new Promise((resolve) => setTimeout(resolve, IDLE_MS));
    for (;;) await (choice.value && isShown(choice) ? fetchNext().catch(rest) : rest());
  }

  keepFetching();
  return () => {
    // An old picture of a breathing child must not pass for a live one.
    const live = shownKind === choice.value && performance.now() - shownMs < STALE_MS;
    canvas.hidden = $("#picture .save").disabled = !live;
    setText(
      $("#picture-note"),
      live ? (CAPTIONS[shownKind] ?? "") : choice.value ? "No picture" : "The picture is off",
    );
  };
}
