// Requests to the server. Each failure is an Error whose message is fit to show.

import { $ } from "./dom.js";

const PATIENCE_MS = 6000;
const TOAST_MS = 6000;
let toastTimer = 0;

export async function request(path, options = {}) {
  const response = await fetch(`api/${path}`, {
    ...options,
    signal: AbortSignal.timeout(PATIENCE_MS),
  }).catch(() => {
    throw new Error(document.body.dataset.unreachable ?? "The monitor cannot be reached.");
  });
  if (response.ok) return response;
  const refusal = await response
    .json()
    .catch(() => ({ error: `The server answered ${response.status}.` }));
  throw new Error(refusal.error);
}

export const get = async (path) => (await request(path)).json();

const post = (path, values) =>
  request(path, {
    method: "POST",
    headers: { "Content-Type": "application/json" },
    body: JSON.stringify(values),
  });

export const act = (action, values) => post(`actions/${action}`, values);
export const readSettings = (node) => get(`settings/${node}`);
export const writeSettings = (node, values) => post(`settings/${node}`, values);

export function toast(problem) {
  Object.assign($("#toast"), { textContent: problem.message ?? problem, hidden: false });
  clearTimeout(toastTimer);
  toastTimer = setTimeout(() => ($("#toast").hidden = true), TOAST_MS);
}

// Shows in a form's <output> what `work` gives, or why it failed.
export async function report(form, work) {
  const output = $("output", form);
  try {
    Object.assign(output, { textContent: (await work()) ?? "", className: "" });
  } catch (error) {
    Object.assign(output, { textContent: error.message, className: "refusal" });
  }
}

// A form that is still waiting for its answer is not sent again.
export function onSubmit(form, work) {
  form.onsubmit = async (event) => {
    event.preventDefault();
    if (form.ariaBusy) return;
    form.ariaBusy = true;
    await report(form, () => work(event.submitter));
    form.ariaBusy = null;
  };
}
