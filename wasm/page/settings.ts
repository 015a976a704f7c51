// The profile, the key log, the KMS's responses and the baseline. They are kept in memory only.

import { el } from "../../dissector/trial/viewer/dom.js";
import { button, byId, showProblem } from "./controls.js";
import { type KeyFile, parseSettings, type SettingFiles } from "./parse-settings.js";

export let files: SettingFiles = {};
export let settings = parseSettings(files);
/** It may be large, so the worker reads it. */
export let baseline: File | undefined;
export const changes = new EventTarget();

/** A certificate and a key set are of use only together, so one waits here for the other. */
let keyFiles: KeyFile[] = [];

/** Whether the files could be used. If not, those before them stay. */
function use(wanted: SettingFiles, blame = ""): boolean {
  try {
    const parsed = parseSettings(wanted);
    settings.free();
    [files, settings] = [wanted, parsed];
  } catch (error) {
    showProblem(byId("settings-problem"), blame + (error as Error).message);
    return false;
  }
  announce();
  return true;
}

function announce(): void {
  showProblem(byId("settings-problem"));
  changes.dispatchEvent(new Event("change"));
}

function showName(kind: keyof SettingFiles | "baseline", name: string | undefined, forget: () => void): void {
  const remove = button("×", forget);
  remove.ariaLabel = `Remove ${name}`;
  byId(`${kind}-name`).replaceChildren(...(name ? [el("code", {}, name), remove] : []));
}

async function contentOf(file: File): Promise<Uint8Array> {
  return new Uint8Array(await file.arrayBuffer());
}

export async function useSetting(kind: "profile" | "keylog", file?: File): Promise<void> {
  const content = file && (await contentOf(file));
  if (use({ ...files, [kind]: content }, `${file?.name}: `)) showName(kind, file?.name, () => useSetting(kind));
}

export async function useBaseline(file?: File): Promise<void> {
  baseline = file;
  showName("baseline", file?.name, () => useBaseline());
  announce();
}

/** Adds to the key files. One with the name of an earlier one takes its place. */
export async function addKeyFiles(chosen: File[]): Promise<void> {
  const added = await Promise.all(chosen.map(async (file) => ({ name: file.name, content: await contentOf(file) })));
  useKeyFiles([...keyFiles.filter((old) => added.every(({ name }) => name !== old.name)), ...added]);
}

function useKeyFiles(wanted: KeyFile[]): void {
  keyFiles = wanted;
  use({ ...files, keys: wanted });
  const name = wanted.length > 3 ? `${wanted.length} files` : wanted.map(({ name }) => name).join(", ");
  showName("keys", name, () => useKeyFiles([]));
}
