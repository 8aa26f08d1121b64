// Small helpers for the page. Text only ever enters it as text.

export const $ = (selector, root = document) => root.querySelector(selector);
export const $$ = (selector, root = document) => [...root.querySelectorAll(selector)];

export function element(tag, attributes = {}, ...children) {
  const made = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) setAttribute(made, name, value);
  made.append(...children);
  return made;
}

// These three write only what has changed, which spares layout and screen readers.
export function setText(target, text) {
  if (target.textContent !== text) target.textContent = text;
}

export function setAttribute(target, name, value) {
  if (value == null) target.removeAttribute(name);
  else if (target.getAttribute(name) !== String(value)) target.setAttribute(name, value);
}

export function setChildren(target, children) {
  const same = (child, index) => child.isEqualNode(target.children[index]);
  if (children.length !== target.children.length || !children.every(same)) {
    target.replaceChildren(...children);
  }
}

export const isShown = (target) => !document.hidden && target.offsetParent !== null;

export function download(url, name) {
  const time = new Date().toLocaleString("sv").replace(/\W/g, "-");
  element("a", { href: url, download: `respicam-${name}-${time}.png` }).click();
}
