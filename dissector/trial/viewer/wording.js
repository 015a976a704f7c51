// Values as a reader wants them.

/** @import { Answer, Fate, Message } from "#viewer/report-types.js" */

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

/** @param {number} number @param {string} noun */
export function count(number, noun) {
  return `${number.toLocaleString("en")} ${noun}${number === 1 ? "" : "s"}`;
}

/** @param {string | null | undefined} uri */
export function shortUri(uri) {
  return uri?.replace(/^sip:/, "") ?? "?";
}

/** Milliseconds since 1970, with the microseconds that `Date` drops. @param {string} time */
export function instant(time) {
  return Date.parse(time) + Number(time.slice(23, 26)) / 1000;
}

/** @param {Message} message */
export function parties(message) {
  const listed = message.recipients.length > 1 ? count(message.recipients.length, "recipient") : undefined;
  return `${shortUri(message.sender)} → ${message.group ? `group ${shortUri(message.group)}` : shortUri(message.recipient ?? listed)}`;
}

/** @param {Answer} answer */
export function answerText(answer) {
  const warning = answer.warning_code
    ? `, warning ${answer.warning_code}: ${answer.warning_meaning ?? answer.warning_text}`
    : "";
  return `${answer.status} ${answer.reason ?? ""}`.trim() + warning;
}

/** @param {Fate} fate */
export function fateText(fate) {
  const latency = fate.read_ms ?? fate.delivered_ms;
  if (fate.rejection) return `rejected: ${answerText(fate.rejection)}`;
  return latency === undefined ? fate.outcome : `${fate.outcome} in ${duration(latency)}`;
}
