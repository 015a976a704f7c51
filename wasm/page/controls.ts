// Small things that every tab needs.

import { el, harmless } from "../../dissector/trial/viewer/dom.js";

export function byId<E extends HTMLElement = HTMLElement>(id: string): E {
  return document.getElementById(id) as E;
}

export function button(label: string, onclick: () => unknown): HTMLButtonElement {
  return el("button", { type: "button", onclick }, label);
}

/** Without an error, hides the element. */
export function showProblem(element: HTMLElement, error?: unknown): void {
  element.hidden = error === undefined;
  element.textContent = harmless(error instanceof Error ? error.message : String(error ?? ""));
}

export function toHex(octets: Uint8Array): string {
  return Array.from(octets, (octet) => octet.toString(16).padStart(2, "0")).join("");
}

export function toBase64(octets: Uint8Array): string {
  return btoa(Array.from(octets, (octet) => String.fromCharCode(octet)).join(""));
}

/** The text stays selected, for where the browser withholds the clipboard. */
export async function copyFrom(field: HTMLInputElement | HTMLTextAreaElement, status: HTMLElement): Promise<void> {
  field.select();
  try {
    await navigator.clipboard.writeText(field.value);
    status.textContent = "Copied.";
  } catch {
    status.textContent = "Press Ctrl-C to copy.";
  }
}

export function download(name: string, content: Blob): void {
  const href = URL.createObjectURL(content);
  el("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

/** Where a key moves a cursor among `total` places, if it does. */
export function moved(
  event: KeyboardEvent,
  from: number,
  total: number,
  steps: Record<string, number>,
): number | undefined {
  const step = { Home: -total, End: total, ...steps }[event.key];
  if (step === undefined || total === 0 || event.altKey) return undefined;
  event.preventDefault();
  return Math.max(0, Math.min(total - 1, from + step));
}
