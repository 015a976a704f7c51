// Tab lists: each tab's `aria-controls` names its panel.

import { byId, moved } from "./controls.js";

function tabsBeside(tab: HTMLElement): HTMLElement[] {
  return [...(tab.parentElement?.children ?? [])] as HTMLElement[];
}

export function showPanel(panel: string): void {
  const chosen = byId(`${panel}-tab`);
  for (const tab of tabsBeside(chosen)) {
    tab.ariaSelected = String(tab === chosen);
    tab.tabIndex = tab === chosen ? 0 : -1;
    byId(tab.getAttribute("aria-controls") ?? "").hidden = tab !== chosen;
  }
}

export function setUpTabs(): void {
  for (const tab of document.querySelectorAll<HTMLElement>("[role=tab]")) {
    const tabs = tabsBeside(tab);
    tab.onclick = () => showPanel(tab.getAttribute("aria-controls") ?? "");
    tab.onkeydown = (event) => {
      const next = tabs[moved(event, tabs.indexOf(tab), tabs.length, { ArrowLeft: -1, ArrowRight: 1 }) ?? -1];
      next?.focus();
      next?.click();
    };
    if (tab === tabs[0]) tab.click();
  }
}
