// The figures: overall, and by user and group.

import { badge, el, paged, section } from "#viewer/dom.js";
import { count, duration, instant, percent, shortUri } from "#viewer/wording.js";

/** @import { NamedTally, Report } from "#viewer/report-types.js" */

/** @param {Report} report */
export function overview({ summary, conversations, findings }) {
  const tile = (/** @type {string} */ label, /** @type {string} */ value, /** @type {string} */ detail) =>
    el(
      "div",
      { class: "tile" },
      el("span", { class: "faint" }, label),
      el("strong", {}, value),
      el("span", { class: "faint" }, detail),
    );
  const { outcomes, delivered_ms: delivered, read_ms: read, capture } = summary;
  const latency = (/** @type {string} */ label, /** @type {typeof read} */ figures) =>
    tile(
      label,
      duration(figures?.p50),
      figures ? `p95 ${duration(figures.p95)}, p99 ${duration(figures.p99)}` : "none was seen",
    );
  const of = (/** @type {string} */ severity) =>
    count(findings.filter((finding) => finding.severity === severity).length, severity);
  const span =
    capture.start &&
    capture.end &&
    `, ${duration(instant(capture.end) - instant(capture.start))} from ${capture.start.slice(0, 19)}Z`;
  const passedOver = Object.entries(capture.passed_over)
    .map(([reason, packets]) => `${packets.toLocaleString("en")} ${reason}`)
    .join(", ");
  return section(
    "Summary",
    el(
      "div",
      { class: "tiles" },
      tile("Messages", summary.messages.toLocaleString("en"), `in ${count(conversations.length, "conversation")}`),
      tile(
        "Delivery rate",
        percent(summary.delivery_rate),
        `${(outcomes.read + outcomes.delivered).toLocaleString("en")} of ${(summary.messages - outcomes.sent).toLocaleString("en")} that can be judged`,
      ),
      latency("Delivered in (p50)", delivered),
      latency("Read in (p50)", read),
      tile("Findings", findings.length.toLocaleString("en"), ["error", "warning", "note"].map(of).join(", ")),
    ),
    el(
      "p",
      { class: "badges" },
      Object.entries(outcomes).map(
        ([outcome, number]) => number > 0 && badge(outcome, `${number.toLocaleString("en")} ${outcome}`),
      ),
    ),
    el(
      "p",
      { class: "faint" },
      count(capture.packets, "packet"),
      span,
      passedOver && `; passed over ${passedOver}`,
      ". ",
      summary.encrypted_sightings &&
        `${count(summary.encrypted_sightings, "sighting")} could not be followed: the IDs are encrypted.`,
    ),
  );
}

/** @param {string} title @param {NamedTally[]} tallies */
function tallyTable(title, tallies) {
  const body = el("tbody");
  const more = paged(body, tallies, 8, ({ uri, messages, delivery_rate, delivered_ms: ms }) =>
    el(
      "tr",
      {},
      el("th", { scope: "row" }, shortUri(uri)),
      [messages.toLocaleString("en"), percent(delivery_rate), ...[ms?.p50, ms?.p95, ms?.p99].map(duration)].map(
        (cell) => el("td", {}, cell),
      ),
    ),
  );
  const head = [title, "Messages", "Delivered", "p50", "p95", "p99"].map((name) => el("th", { scope: "col" }, name));
  return el(
    "div",
    { class: "scrolls" },
    el("table", { class: "tallies" }, el("thead", {}, el("tr", {}, head)), body),
    more,
  );
}

/** @param {Report} report */
export function byParty({ summary }) {
  const tables = Object.entries({ Sender: summary.senders, Recipient: summary.recipients, Group: summary.groups });
  return section(
    "By user and group",
    el(
      "div",
      { class: "columns" },
      tables.map(([title, tallies]) => tallies.length > 0 && tallyTable(title, tallies)),
    ),
  );
}
