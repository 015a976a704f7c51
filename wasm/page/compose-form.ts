// Maps the compose form's controls to a JSON record and back. A control's name is its key.

import type { JsonRecord } from "./shown.js";

type Control = HTMLInputElement | HTMLSelectElement | HTMLTextAreaElement;

const PAYLOAD_TYPES: Record<string, string> = { text: "TEXT", latitude: "LOCATION", longitude: "LOCATION" };
const NUMBERS = ["application_id", "latitude", "longitude"];

function controlsOf(form: HTMLFormElement): Control[] {
  return [...form.querySelectorAll<Control>("[name]")];
}

function payloadsOf(record: JsonRecord): JsonRecord[] {
  return Array.isArray(record.payloads)
    ? record.payloads.map((payload) => (typeof payload === "string" ? { type: "TEXT", text: payload } : { ...payload }))
    : [];
}

export function fillForm(form: HTMLFormElement, record: JsonRecord): void {
  const isNotification = String(record.type).endsWith("NOTIFICATION");
  const payloads = payloadsOf(record);
  for (const control of controlsOf(form)) {
    const holder = payloads.find(({ type }) => type === PAYLOAD_TYPES[control.name]) ?? record;
    const value = String(holder[control.name] ?? "");
    if (control instanceof HTMLSelectElement && ![...control.options].some((option) => option.value === value))
      control.add(new Option(value));
    if (control !== document.activeElement) control.value = value;
    const label = control.closest("label") as HTMLElement;
    label.hidden = label.dataset.only === (isNotification ? "message" : "notification");
  }
}

/** Keys that the form has no control for stay as they are. */
export function withEdit(record: JsonRecord, { name, value: text }: Control): JsonRecord {
  const value = text === "" ? undefined : NUMBERS.includes(name) && Number.isFinite(Number(text)) ? Number(text) : text;
  const type = PAYLOAD_TYPES[name];
  if (type) {
    const payloads = payloadsOf(record);
    const payload = payloads.find((one) => one.type === type) ?? { type };
    if (!payloads.includes(payload)) payloads.push(payload);
    Object.assign(payload, { [name]: value, hex: undefined });
    const isEmpty = (one: JsonRecord): boolean => Object.values(one).filter((part) => part !== undefined).length === 1;
    return { ...record, text: undefined, payloads: payloads.filter((one) => !isEmpty(one)) };
  }
  const edited = { ...record, [name]: value, [`${name}_hex`]: undefined };
  if (name !== "type") return edited;
  return text.endsWith("NOTIFICATION")
    ? {
        ...edited,
        disposition: record.disposition ?? "DELIVERED",
        payloads: undefined,
        disposition_request: undefined,
        in_reply_to: undefined,
      }
    : { ...edited, disposition: undefined, payloads: record.payloads ?? [{ type: "TEXT", text: "Hello" }] };
}
