// The tab where one pastes a message.

import { decode, holdsSecret } from "#bindings";
import examples from "#embedded/examples";
import { el, paged } from "../../dissector/trial/viewer/dom.js";
import { editButton } from "./compose-tab.js";
import { button, byId, copyFrom, showProblem, toHex } from "./controls.js";
import { detailView } from "./detail.js";
import { changes, settings } from "./settings.js";
import { sharedText, shareLink, withoutFragment } from "./share.js";
import type { Decoded } from "./shown.js";
import { showPanel } from "./tabs.js";

const MOST_RECORDS = 200;
export const LARGEST_FILE = 1 << 20;

const input = byId<HTMLTextAreaElement>("pasted");
const share = byId<HTMLButtonElement>("share");

function update(): void {
  const [form, problem, results] = [byId("form"), byId("decode-problem"), byId("decoded")];
  form.textContent = "";
  results.replaceChildren();
  showProblem(problem);
  share.disabled = byId("sharing").hidden = true;
  if (input.value.trim() === "") return;
  try {
    const decoded: Decoded = JSON.parse(decode(new TextEncoder().encode(input.value), settings, MOST_RECORDS));
    const cut = decoded.total > MOST_RECORDS ? ` The first ${MOST_RECORDS} of ${decoded.total} records are shown.` : "";
    form.textContent = `Read as ${decoded.form}.${cut}`;
    const list = el("div");
    results.append(
      list,
      paged(list, decoded.details, 10, (detail) => detailView(detail, [editButton(detail.record)])),
    );
    // A capture file may have TLS secrets inside.
    share.disabled = /capture file|compressed file|archive/.test(decoded.form);
  } catch (error) {
    showProblem(problem, error);
  }
}

function edited(): void {
  if (location.hash) history.replaceState(null, "", withoutFragment());
  update();
}

function paste(text: string): void {
  input.value = text;
  showPanel("decode");
  edited();
}

/** A text area changes line ends and cannot hold binary, so such a file goes in as hex. */
export async function pasteFile(file: File): Promise<void> {
  showPanel("decode");
  const octets = new Uint8Array(await file.arrayBuffer());
  const utf16 = { "255,254": "utf-16le", "254,255": "utf-16be" }[octets.slice(0, 2).join()];
  const text = new TextDecoder(utf16 ?? "utf-8").decode(octets);
  paste(/[^\P{Cc}\t\r\n]|\ufffd/u.test(text) ? toHex(octets).replace(/.{64}/g, "$&\n") : text);
}

function openLink(): void {
  try {
    const text = sharedText();
    if (text === undefined) return;
    input.value = text;
    showPanel("decode");
    update();
  } catch (error) {
    showProblem(byId("decode-problem"), error);
  }
}

export function setUpDecoding(): void {
  byId("examples").append(
    ...Object.entries(examples.messages).map(([label, text]) => button(label, () => paste(text))),
  );
  input.oninput = edited;
  changes.addEventListener("change", update);
  share.onclick = () => {
    if (holdsSecret(new TextEncoder().encode(input.value)))
      return showProblem(
        byId("decode-problem"),
        "No link was made, because the text holds a key or an access token. Remove it, and try again.",
      );
    const link = byId<HTMLInputElement>("link");
    [link.value, byId("sharing").hidden] = [shareLink(input.value), false];
    copyFrom(link, byId("link-status"));
  };
  addEventListener("hashchange", openLink);
  update();
  openLink();
}
