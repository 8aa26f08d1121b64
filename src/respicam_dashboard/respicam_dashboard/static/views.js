// The tabs. The address holds the view, so that a reload or a bookmark keeps it.

import { $$, setAttribute } from "./dom.js";

// `onOpen` maps a view's name to what must run when it opens.
export function views(onOpen) {
  const tabs = $$("nav a");

  function open() {
    const current = tabs.find((tab) => tab.hash === location.hash) ?? tabs[0];
    const view = current.hash.slice(1);
    document.body.dataset.view = view;
    for (const tab of tabs) setAttribute(tab, "aria-current", tab === current);
    for (const card of $$("[data-views]"))
      card.hidden = !card.dataset.views.split(" ").includes(view);
    onOpen[view]?.();
  }

  addEventListener("hashchange", open);
  open();
}
