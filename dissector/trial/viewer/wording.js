// Values as a reader wants them.

/** @import { Cause, Latencies, Link } from "#viewer/report-types.js" */
/** @import { Row } from "#viewer/view-types.js" */

/** What stands for all devices together in `summary.links`. */
export const DEVICES = "devices";

/** What `delivered_ms` spans, for each `latency_basis`. */
export const BASES = {
  "round-trip": "from the message to its notification, on the sender's link",
  "one-way": "from the sender's link to the recipient's",
  partial: "over only the part of the path that was captured",
};

/** @param {number | undefined} ms */
export function duration(ms) {
  if (ms === undefined) return "–";
  const [size, unit] = ms < 999.5 ? [1, "ms"] : ms < 120e3 ? [1e3, "s"] : ms < 7200e3 ? [60e3, "min"] : [3600e3, "h"];
  const value = ms / size;
  return `${Number(value.toFixed(value < 1 ? 2 : value < (unit === "ms" ? 10 : 100) ? 1 : 0))} ${unit}`;
}

/** Rounded down, so that 100% means all. @param {number | undefined} rate */
export function percent(rate) {
  return rate === undefined ? "–" : `${Math.floor(rate * 1000 + 1e-9) / 10}%`;
}

/** @param {number} number */
export function digits(number) {
  return number.toLocaleString("en");
}

/** @param {number} number @param {string} noun */
export function count(number, noun) {
  return `${digits(number)} ${noun}${number === 1 ? "" : "s"}`;
}

/** @param {string} text */
export function capitalised(text) {
  return text.charAt(0).toUpperCase() + text.slice(1);
}

/** @param {string} text @param {number} most characters */
export function shortened(text, most) {
  const characters = [...text];
  return characters.length > most ? `${characters.slice(0, most - 1).join("")}…` : text;
}

/** @param {string | null | undefined} uri */
export function shortUri(uri) {
  return uri?.replace(/^sip:/, "") ?? "?";
}

/** Milliseconds since 1970, with the microseconds that `Date` drops. @param {string} time */
export function instant(time) {
  return Date.parse(time) + Number(time.slice(23, 26)) / 1000;
}

/** `2026-09-21 14:13:20`. A text may have no times. @param {string | number | undefined} time */
export function dateAndClock(time) {
  if (time === undefined) return "---------- --:--:--";
  return new Date(time).toISOString().slice(0, 19).replace("T", " ");
}

let hasSeveralDays = false;

/** Times name their day from now on if the trial has several. @param {{ start?: string, end?: string }} capture */
export function setDays({ start, end }) {
  hasSeveralDays = start?.slice(0, 10) !== end?.slice(0, 10);
}

/** @param {string | number | undefined} time */
export function moment(time) {
  return dateAndClock(time).slice(hasSeveralDays ? 5 : 11);
}

/** @param {{ start: string | undefined, end: string | undefined }} span */
export function period({ start, end }) {
  return moment(start) === moment(end) ? moment(start) : `${moment(start)} to ${moment(end)}`;
}

/** @param {Row} row */
export function addressee({ group, recipients }) {
  if (group) return `group ${shortUri(group)}`;
  return recipients.length > 1 ? count(recipients.length, "recipient") : shortUri(recipients[0]);
}

/** @param {Row} row */
export function parties(row) {
  return `${shortUri(row.sender)} → ${addressee(row)}`;
}

/** @param {{ node: string, name?: string | undefined }} server */
export function nodeText({ node, name }) {
  return name ? `${name} (${node})` : node;
}

/** @param {Link} link */
export function linkText({ src, src_name, dst, dst_name }) {
  return `${src_name ?? src} → ${dst_name ?? dst}`;
}

/** @param {Cause} cause */
export function causePlace({ node, name, devices }) {
  if (node) return name ?? (devices ? `device ${node}` : node);
  return devices ? count(devices, "device") : undefined;
}

/** `12 round-trip and 3 partial`, if the latencies are of several bases. @param {Latencies | undefined} latencies */
export function mixture(latencies) {
  const parts = Object.entries(latencies?.bases ?? {}).map(([basis, number]) => `${digits(number)} ${basis}`);
  return parts.length > 1 ? new Intl.ListFormat("en-GB").format(parts) : undefined;
}
