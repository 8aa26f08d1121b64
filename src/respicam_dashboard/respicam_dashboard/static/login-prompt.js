// Asks for the token once the server has stopped accepting the page's. The page stays, since its
// alarm for the lost link must go on sounding.

import { $, element } from "./dom.js";

const ASK_EVERY_MS = 2000;
let askedMs = -Infinity;

// Call this every second. A refused WebSocket does not tell why, so a plain request has to.
export async function promptIfShutOut(link) {
  if (link !== "lost") return $("#login-prompt")?.remove();
  if (performance.now() - askedMs < ASK_EVERY_MS) return;
  askedMs = performance.now();
  const signal = AbortSignal.timeout(ASK_EVERY_MS);
  const response = await fetch("api/health", { signal }).catch(() => null);
  if (response?.status !== 401 || $("#login-prompt")) return;
  const token = element("input", { type: "password", name: "token", required: "" });
  const form = element(
    "form",
    { id: "login-prompt", class: "card", method: "post", action: `login${location.search}` },
    element("p", { role: "alert" }, "The monitor's token has changed. Enter the new one."),
    element("label", {}, "Token ", token),
    element("button", { class: "primary" }, "Open"),
  );
  document.body.append(form);
  token.focus();
}
