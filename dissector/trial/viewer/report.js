// Puts a report's sections together, for the HTML report and for the page.

import { el, section } from "#viewer/dom.js";
import { findingList } from "#viewer/findings.js";
import { latencyPlots, locationPlot } from "#viewer/plots.js";
import { byParty, overview } from "#viewer/summary.js";
import { threadList } from "#viewer/threads.js";

/** @import { Report } from "#viewer/report-types.js" */

/** @param {Report} report */
export function reportSections(report) {
  const messages = new Map(report.messages.map((message) => [message.message_id, message]));
  const [latencies, locations] = [latencyPlots(report.messages), locationPlot(report.messages)];
  const plots = (/** @type {string} */ title, /** @type {Node[]} */ figures) =>
    figures.length > 0 ? [section(title, el("div", { class: "columns" }, figures))] : [];
  return {
    messages,
    figures: [
      overview(report),
      ...plots("Latency", latencies),
      ...(messages.size > 0 ? [byParty(report)] : []),
      ...plots("Locations", locations ? [locations] : []),
    ],
    findings: findingList(report.findings, messages),
    conversations: threadList(report, messages),
  };
}
