// Fetches one answer after another from a route, but only while they are in sight.

import { request } from "./api.js";
import { isShown } from "./dom.js";

const IDLE_MS = 300;
const STALE_MS = 2500;

// `path` gives the route, or nothing to rest. Gives a function that tells whether what `take` was
// last given is current: an old picture of a breathing child must not pass for a live one.
export function watch(card, bed, path, take) {
  let takenPath = null;
  let takenMs = -Infinity;

  async function fetchNext(wanted) {
    const response = await request(wanted);
    if (response.status === 204) return;
    await take(response);
    [takenPath, takenMs] = [wanted, performance.now()];
  }

  async function keepFetching() {
    const rest = () => new Promise((resolve) => setTimeout(resolve, IDLE_MS));
    for (;;) await (path() && isShown(card) ? fetchNext(path()).catch(rest) : rest());
  }

  keepFetching();
  return () => {
    const isCurrent = takenPath === path() && performance.now() - takenMs < STALE_MS;
    if (isCurrent && bed.isHeld) takenMs = performance.now();
    return isCurrent;
  };
}
