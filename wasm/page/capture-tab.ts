// The tab where one drops captures.

import examples from "#embedded/examples";
import { el } from "../../dissector/trial/viewer/dom.js";
import { fromBase64 } from "../../dissector/trial/viewer/gzip.js";
import { drawReport } from "../../dissector/trial/viewer/report.js";
import { ladderButton } from "../../dissector/trial/viewer/story.js";
import type { Trial, View } from "../../dissector/trial/viewer/view-types.js";
import { editButton } from "./compose-tab.js";
import { byId, download, showProblem } from "./controls.js";
import { detailView } from "./detail.js";
import { engine } from "./engine.js";
import { MessageList } from "./message-list.js";
import { Reader } from "./reader.js";
import { baseline, changes, files } from "./settings.js";
import { showPanel } from "./tabs.js";

const status = byId("capture-status");
const problem = byId("capture-problem");

const demo = new File([fromBase64(examples.trial)], "constructed-trial.pcap.gz");

let captures: File[] = [];
let current: Reader | undefined;

function clear(): void {
  current?.stop();
  [current, status.textContent] = [undefined, ""];
  byId("reading").hidden = byId("trial").hidden = true;
  showProblem(problem);
}

async function showTrial(reader: Reader): Promise<void> {
  let trial: Trial | undefined;
  let chosen = 0;
  const shown = el("div");
  const show = async (row: number): Promise<void> => {
    chosen = row;
    const detail = await reader.ask("detail", row);
    const message = trial?.rowOf(String(detail?.record.message_id));
    const ladder = trial && message && ladderButton(trial, message);
    shown.replaceChildren(...(detail ? [detailView(detail, [ladder, editButton(detail.record)])] : []));
  };
  const list = new MessageList(reader, show);
  byId("messages").replaceChildren(list.element, shown);
  byId("report").replaceChildren(el("p", { class: "card faint" }, "Following the messages…"));
  byId("trial").hidden = false;
  await list.search("");

  if (baseline) await reader.ask("compare", baseline).catch((error) => showProblem(problem, error));
  const view: View = await new Response(await reader.ask("export", "view.json")).json();
  if (reader !== current) return;
  const report = drawReport(view, (batch) => reader.ask("batch", batch));
  byId("report").replaceChildren(report.element);
  trial = report.trial;
  await show(chosen);
}

export async function readCaptures(chosen: File[]): Promise<void> {
  clear();
  captures = chosen;
  showPanel("capture");
  const progress = byId<HTMLProgressElement>("progress");
  [progress.max, progress.value, byId("reading").hidden] = [chosen.reduce((sum, file) => sum + file.size, 1), 0, false];
  const reader = new Reader((octetsRead) => {
    progress.value = octetsRead;
  });
  current = reader;
  // The demo brings its names and targets, which no other capture should be judged by.
  const profile = files.profile ?? (chosen.includes(demo) ? new TextEncoder().encode(examples.profile) : undefined);
  try {
    const summary = await reader.ask("read", engine, chosen, { ...files, profile }).finally(() => {
      byId("reading").hidden = true;
    });
    status.replaceChildren(el("span", {}, el("strong", {}, chosen.map((file) => file.name).join(", ")), ` ${summary}`));
    await showTrial(reader);
  } catch (error) {
    showProblem(problem, error);
  }
}

/** So that a key log dropped with the next capture is not tried on this one. */
export function forgetCaptures(): void {
  clear();
  captures = [];
}

export function setUpCaptures(): void {
  byId("demo").onclick = () => readCaptures([demo]);
  byId("cancel").onclick = () => {
    forgetCaptures();
    status.textContent = "Cancelled.";
  };
  changes.addEventListener("change", () => captures.length > 0 && readCaptures(captures));
  for (const save of byId("downloads").querySelectorAll("button")) {
    save.onclick = () =>
      current?.ask("export", save.value).then(
        (file) => download(save.value, file),
        (error) => showProblem(problem, error),
      );
  }
}
