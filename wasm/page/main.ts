// Starts the page, and sends each file to the tab that it is for.

import "./engine.js";
import { purpose } from "#bindings";
import { forgetCaptures, readCaptures, setUpCaptures } from "./capture-tab.js";
import { setUpComposing } from "./compose-tab.js";
import { byId, showProblem } from "./controls.js";
import { LARGEST_FILE, pasteFile, setUpDecoding } from "./decode-tab.js";
import { droppedFiles } from "./dropped.js";
import { addKeyFiles, useBaseline, useSetting } from "./settings.js";
import { setUpTabs } from "./tabs.js";

async function open(files: File[]): Promise<void> {
  const purposes = await Promise.all(
    files.map(async (file) => purpose(file.name, new Uint8Array(await file.slice(0, 4096).arrayBuffer()))),
  );
  const those = (...wanted: string[]): File[] => files.filter((_, index) => wanted.includes(purposes[index] ?? ""));
  const inputs = those("capture", "message");
  // A log or a dump is followed like a capture where that tab is open, or where Decode cannot hold it.
  const [text] = those("message").filter((file) => file.size <= LARGEST_FILE);
  const isPasted = text !== undefined && inputs.length === 1 && byId("capture").hidden;
  if (inputs.length > 0 && !isPasted) forgetCaptures();
  for (const kind of ["profile", "keylog"] as const) {
    for (const file of those(kind)) await useSetting(kind, file);
  }
  for (const file of those("baseline")) await useBaseline(file);
  if (those("keys").length > 0) await addKeyFiles(those("keys"));
  if (isPasted) await pasteFile(text);
  else if (inputs.length > 0) await readCaptures(inputs);
}

function reporting(opening: Promise<void>): void {
  opening.catch((error) => showProblem(byId("settings-problem"), error));
}

/** The button `pick-NAME` stands in for the file input `NAME-file`. */
function onPick(name: string, use: (files: File[]) => Promise<void>): void {
  const input = byId<HTMLInputElement>(`${name}-file`);
  byId(`pick-${name}`).onclick = () => input.click();
  input.onchange = () => {
    reporting(use([...(input.files ?? [])]));
    input.value = "";
  };
}

setUpTabs();
setUpComposing();
setUpCaptures();
setUpDecoding();
onPick("capture", open);
onPick("profile", ([file]) => useSetting("profile", file));
onPick("baseline", ([file]) => useBaseline(file));
onPick("keylog", ([file]) => useSetting("keylog", file));
onPick("keys", addKeyFiles);

for (const type of ["dragover", "dragleave", "drop"] as const) {
  addEventListener(type, (event) => {
    if (!event.dataTransfer?.types.includes("Files")) return;
    event.preventDefault();
    document.body.classList.toggle("dropping", type === "dragover");
    if (type === "drop") reporting(droppedFiles(event.dataTransfer).then(open));
  });
}
byId("starting").remove();
