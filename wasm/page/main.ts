// Starts the page, and sends each file to the tab that it is for.

import "./engine.js";
import { purpose } from "#bindings";
import { forgetCaptures, readCaptures, setUpCaptures } from "./capture-tab.js";
import { setUpComposing } from "./compose-tab.js";
import { byId, showProblem } from "./controls.js";
import { pasteFile, setUpDecoding } from "./decode-tab.js";
import { useSetting } from "./settings.js";
import { setUpTabs } from "./tabs.js";

async function open(files: File[]): Promise<void> {
  const purposes = await Promise.all(
    files.map(async (file) => purpose(file.name, new Uint8Array(await file.slice(0, 4096).arrayBuffer()))),
  );
  const those = (wanted: string): File[] => files.filter((_, index) => purposes[index] === wanted);
  const [captures, [message, ...others]] = [those("capture"), those("message")];
  if (captures.length > 0) forgetCaptures();
  for (const kind of ["profile", "keylog"] as const) {
    for (const file of those(kind)) await useSetting(kind, file);
  }
  const unused = captures.length > 0 ? those("message") : others;
  if (unused.length > 0)
    showProblem(
      byId("settings-problem"),
      `Not opened, being no capture, key log or profile: ${unused.map((file) => file.name).join(", ")}`,
    );
  if (captures.length > 0) await readCaptures(captures);
  else if (message) await pasteFile(message);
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
onPick("keylog", ([file]) => useSetting("keylog", file));

for (const type of ["dragover", "dragleave", "drop"] as const) {
  addEventListener(type, (event) => {
    if (!event.dataTransfer?.types.includes("Files")) return;
    event.preventDefault();
    document.body.classList.toggle("dropping", type === "dragover");
    if (type === "drop") reporting(open([...event.dataTransfer.files]));
  });
}
byId("starting").remove();
