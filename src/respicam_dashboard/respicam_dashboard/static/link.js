// The page's end of the event stream.

import { promptIfShutOut } from "./login-prompt.js";
import { isBlocked } from "./sound.js";
import { keepScreenOn } from "./wake-lock.js";

const API_VERSION = 1;
const WORKER_SILENCE_MS = 2000;

// `onTick` runs five times a second with "connecting", "up" or "lost", in a hidden tab too.
export function follow({ onMessage, onLost, onTick }) {
  let status = "connecting";
  let heard = true;

  function lose() {
    if (status !== "lost") onLost();
    status = "lost";
    onTick(status);
  }

  const worker = new Worker(new URL("link-worker.js", import.meta.url));
  worker.onmessage = ({ data: { message, lost } }) => {
    heard = true;
    if (lost) lose();
    else if (!message) onTick(status);
    else if (message.version !== API_VERSION)
      location.reload(); // the server has been upgraded
    else {
      status = "up";
      onMessage(message);
    }
  };

  // The watchdog's own watchdog: a worker may fail to load, or be ended by the browser.
  let misses = 0;
  setInterval(() => {
    misses = heard ? 0 : misses + 1;
    heard = false;
    if (misses > 1) lose();
    worker.postMessage({ muted: isBlocked() });
    promptIfShutOut(status);
    keepScreenOn();
  }, WORKER_SILENCE_MS / 2);
  keepScreenOn();
}
