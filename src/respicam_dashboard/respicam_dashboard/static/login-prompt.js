// Logging out, and in again once the server has stopped accepting the page's token. The page stays
// for that, since its alarm for the lost link must go on sounding.

import { get } from "./api.js";
import { $, element, setText } from "./dom.js";

const ASK_EVERY_MS = 2000;
let askedMs = -Infinity;

export async function offerLogout() {
  const access = await get("access").catch(() => null);
  $("#logout").hidden = !access?.has_token;
}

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
    { id: "login-prompt", class: "card" },
    element("p", { role: "alert" }, "The monitor's token has changed. Enter the new one."),
    element("label", {}, "Token ", token),
    element("button", { class: "primary" }, "Open"),
  );
  form.onsubmit = async (event) => {
    event.preventDefault();
    const body = new URLSearchParams({ token: token.value });
    const answer = await fetch("login", { method: "POST", body }).catch(() => null);
    if (!answer) setText($("p", form), "The monitor cannot be reached.");
    else if (answer.url.endsWith("/login")) setText($("p", form), "That is not the token.");
  };
  document.body.append(form);
  token.focus();
}
