// The profile, the key log and the baseline. They are kept in memory only.

import { Settings } from "#bindings";
import { el } from "../../dissector/trial/viewer/dom.js";
import { button, byId, showProblem } from "./controls.js";

type Kind = "profile" | "keylog";
export type SettingFiles = { [kind in Kind]?: Uint8Array | undefined };

export let files: SettingFiles = {};
export let settings = new Settings();
/** It may be large, so the worker reads it. */
export let baseline: File | undefined;
export const changes = new EventTarget();

/** A file that cannot be used is refused, and the one before it stays. */
export async function useSetting(kind: Kind, file?: File): Promise<void> {
  try {
    const wanted = { ...files, [kind]: file && new Uint8Array(await file.arrayBuffer()) };
    const parsed = new Settings(wanted.profile, wanted.keylog);
    settings.free();
    [files, settings] = [wanted, parsed];
  } catch (error) {
    return showProblem(byId("settings-problem"), `${file?.name}: ${(error as Error).message}`);
  }
  announce(kind, file, () => useSetting(kind));
}

export async function useBaseline(file?: File): Promise<void> {
  baseline = file;
  announce("baseline", file, () => useBaseline());
}

function announce(kind: Kind | "baseline", file: File | undefined, forget: () => unknown): void {
  showProblem(byId("settings-problem"));
  const remove = button("×", forget);
  remove.ariaLabel = `Remove ${file?.name}`;
  byId(`${kind}-name`).replaceChildren(...(file ? [el("code", {}, file.name), remove] : []));
  changes.dispatchEvent(new Event("change"));
}
