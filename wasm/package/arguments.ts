// Checks what a caller passes. The bindings trust their types, and trap on any other.

import type { KeyFile } from "../page/parse-settings.js";

const FORMS = ["bodies", "multipart", "sip", "msrp", "datagram", "pcapng"];
const OPTIONS = ["profile", "keyLog", "keys", "name"];

export interface Checked {
  profile: Uint8Array | undefined;
  keyLog: Uint8Array | undefined;
  keys: KeyFile[];
  name: string;
}

/** The value itself is not shown, since it may be a key. */
function wrong(name: string, wanted: string, value: unknown): TypeError {
  const kind = value === null ? "null" : Array.isArray(value) ? "array" : typeof value;
  return new TypeError(`\`${name}\` has to be ${wanted}; its type is ${kind}`);
}

export function octetsOf(name: string, content: unknown): Uint8Array {
  if (typeof content === "string") return new TextEncoder().encode(content);
  if (ArrayBuffer.isView(content)) return new Uint8Array(content.buffer, content.byteOffset, content.byteLength);
  if (content instanceof ArrayBuffer) return new Uint8Array(content);
  if (Array.isArray(content) && content.every(Number.isInteger)) return Uint8Array.from(content);
  throw wrong(name, "a string, a Uint8Array or an ArrayBuffer", content);
}

export function jsonOf(records: unknown): string {
  if (typeof records === "string") return records;
  if (typeof records !== "object" || records === null || ArrayBuffer.isView(records))
    throw wrong("records", "a record, an array of records, or JSON text", records);
  try {
    return JSON.stringify(records);
  } catch (cause) {
    throw new TypeError(`\`records\` cannot be written as JSON: ${(cause as Error).message}`, { cause });
  }
}

export function formOf(form: unknown): string {
  if (form === undefined || form === null) return "bodies";
  if (typeof form === "string" && FORMS.includes(form)) return form;
  throw new TypeError(`\`form\` has to be one of ${FORMS.join(", ")}`);
}

export function optionsOf(options: unknown): Checked {
  const given = options ?? {};
  if (typeof given !== "object" || Array.isArray(given) || ArrayBuffer.isView(given))
    throw wrong("options", "an object such as { profile, keyLog }", options);
  // Other keys are let pass, as they always were, but not one that is only misspelt.
  for (const key of Object.keys(given)) {
    const meant = OPTIONS.find((known) => known.toLowerCase() === key.toLowerCase().replaceAll("_", ""));
    if (meant !== undefined && meant !== key) throw new TypeError(`\`options.${key}\` is written \`${meant}\``);
  }
  const { profile, keyLog, keys, name } = given as Record<string, unknown>;
  if (typeof (name ?? "") !== "string") throw wrong("options.name", "a string", name);
  const file = (key: string, content: unknown): Uint8Array | undefined =>
    content === undefined || content === null ? undefined : octetsOf(`options.${key}`, content);
  const keyFiles = [keys ?? []].flat().map((content: unknown, index) => {
    const name = `options.keys[${index}]`;
    return { name, content: octetsOf(name, content) };
  });
  return {
    profile: file("profile", profile),
    keyLog: file("keyLog", keyLog),
    keys: keyFiles,
    name: String(name ?? "the capture"),
  };
}
