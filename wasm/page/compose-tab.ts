// The tab where one builds a message.

import { decode, encode } from "#bindings";
import { fillForm, withEdit } from "./compose-form.js";
import { button, byId, copyFrom, download, showProblem, toBase64, toHex } from "./controls.js";
import { detailView } from "./detail.js";
import { changes, settings } from "./settings.js";
import type { Decoded, JsonRecord } from "./shown.js";
import { showPanel } from "./tabs.js";

const form = byId<HTMLFormElement>("fields");
const source = byId<HTMLTextAreaElement>("record");
const wrapping = byId<HTMLSelectElement>("wrapping");
const notation = byId<HTMLSelectElement>("notation");
const output = byId<HTMLTextAreaElement>("encoded");

let record: JsonRecord = {};
let pieces: Uint8Array<ArrayBuffer>[] = [];

/** A clipboard cannot hold binary. `decode` reads these lines back as a string literal. */
function toText(octets: Uint8Array): string {
  const named: Record<number, string> = { 10: '\\n"\n"', 13: "\\r", 34: '\\"', 92: "\\\\" };
  const written = (octet: number): string =>
    named[octet] ?? (octet >= 0x20 && octet < 0x7f ? String.fromCharCode(octet) : `\\x${toHex(Uint8Array.of(octet))}`);
  return `"${Array.from(octets, written).join("")}"`.replace(/\n""$/, "");
}

function readBack(encoded: Uint8Array[]): Decoded {
  return JSON.parse(decode(new TextEncoder().encode(encoded.map(toHex).join("\n")), settings, 1));
}

function update(): void {
  const [problem, preview] = [byId("compose-problem"), byId("preview")];
  pieces = [];
  preview.replaceChildren();
  try {
    pieces = encode(source.value, wrapping.value, settings);
    preview.append(...readBack(pieces).details.map((detail) => detailView(detail, [])));
    showProblem(problem);
  } catch (error) {
    showProblem(problem, error);
  }
  output.value = pieces.map({ base64: toBase64, text: toText }[notation.value] ?? toHex).join("\n");
  byId("copy-status").textContent = "";
  for (const id of ["copy", "save"]) byId<HTMLButtonElement>(id).disabled = pieces.length === 0;
}

function use(next: JsonRecord): void {
  record = next;
  source.value = JSON.stringify(record, null, 2);
  fillForm(form, record);
  update();
}

/** The time and the IDs that the encoder gives a new message. */
function stamp(): JsonRecord {
  const { sent, conversation_id, message_id } =
    readBack(encode('{"text": "Hi"}', "bodies", settings)).details[0]?.record ?? {};
  return { sent, conversation_id, message_id };
}

export function editButton(decoded: JsonRecord): HTMLElement | false {
  return (
    decoded.kind === "message" &&
    button("Edit in Compose", () => {
      const { findings: _stale, ...fields } = decoded;
      wrapping.value = { monp: "datagram", sip: "sip", msrp: "msrp" }[String(decoded.carrier)] ?? "bodies";
      use(fields);
      showPanel("compose");
    })
  );
}

export function setUpComposing(): void {
  form.oninput = ({ target }) => use(withEdit(record, target as HTMLInputElement));
  form.onsubmit = (event) => event.preventDefault();
  source.oninput = () => {
    try {
      record = { ...JSON.parse(source.value) };
      fillForm(form, record);
    } catch {
      // The encoder says what is wrong, and where.
    }
    update();
  };
  wrapping.onchange = notation.onchange = update;
  changes.addEventListener("change", update);
  byId("restamp").onclick = () => use({ ...record, ...stamp() });
  byId("copy").onclick = () => copyFrom(output, byId("copy-status"));
  byId("save").onclick = () => download(wrapping.value === "pcapng" ? "sds.pcapng" : "sds.bin", new Blob(pieces));
  const parties = { sender: "sip:alice@example.org", sender_from: "mcdata-info", recipient: "sip:bob@example.org" };
  use({
    type: "SDS SIGNALLING PAYLOAD",
    ...stamp(),
    ...parties,
    disposition_request: "DELIVERY",
    payloads: [{ type: "TEXT", text: "Hello" }],
  });
}
