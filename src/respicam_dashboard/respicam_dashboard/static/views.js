// The tabs. The address holds the view, so that a reload or a bookmark keeps it.

import { $, $$, setAttribute } from "./dom.js";
import { wardLink } from "./ward-links.js";

export function views() {
  const tabs = $$('nav a[href^="#"]');
  $("#ward-link").hidden = !wardLink();
  for (const name of ["href", "title"]) setAttribute($("#ward-link"), name, wardLink());

  function open() {
    const current = tabs.find((tab) => tab.hash === location.hash) ?? tabs[0];
    const view = current.hash.slice(1);
    document.body.dataset.view = view;
    for (const tab of tabs) setAttribute(tab, "aria-current", tab === current);
    for (const card of $$("[data-views]"))
      card.hidden = !card.dataset.views.split(" ").includes(view);
  }

  addEventListener("hashchange", open);
  open();
}
