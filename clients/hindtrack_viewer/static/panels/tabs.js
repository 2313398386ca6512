// The tabs of the column beside the map.
import { byId, storage } from "../dom.js";

const KEY = "hindtrack-tab";
const STEPS = { ArrowLeft: -1, ArrowRight: 1 };
const saved = storage("sessionStorage");
const tabs = [...byId("tabs").children];
const paneOf = (tab) => tab.getAttribute("aria-controls");

export function openTab(pane) {
  for (const tab of tabs) {
    const isOpen = paneOf(tab) === pane;
    Object.assign(tab, { ariaSelected: isOpen, tabIndex: isOpen ? 0 : -1 });
    byId(paneOf(tab)).hidden = !isOpen;
  }
  saved.setItem(KEY, pane);
}

export function wireTabs({ map, redraw }) {
  tabs.forEach((tab, i) => {
    tab.addEventListener("click", () => {
      openTab(paneOf(tab));
      if (byId("counts").hidden) map.editor.choose(null); // no key may change an area whose buttons are out of sight
      redraw();
    });
    tab.addEventListener("keydown", (event) => {
      if (!(event.key in STEPS)) return;
      event.stopPropagation(); // or the map would pan
      const next = tabs.at((i + STEPS[event.key]) % tabs.length);
      next.focus();
      next.click();
    });
  });
  openTab(tabs.map(paneOf).find((pane) => pane === saved.getItem(KEY)) ?? paneOf(tabs[0]));
}
