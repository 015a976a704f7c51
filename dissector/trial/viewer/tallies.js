// The figures by server, interval, cell, user and group.

import { BY_NAME, chooser, during, through } from "#viewer/choices.js";
import { el, part, section } from "#viewer/dom.js";
import { latencyCharts } from "#viewer/latency.js";
import { numbers, table } from "#viewer/table.js";
import { duration, mixture, nodeText, percent, period, shortUri } from "#viewer/wording.js";

/** @import { Tally } from "#viewer/report-types.js" */
/** @import { Column } from "#viewer/table.js" */
/** @import { Trial } from "#viewer/view-types.js" */

/** @param {Trial} trial */
export function timeSection(trial) {
  const { nodes } = trial.view.summary;
  const charts = latencyCharts(trial);
  if (nodes.length + charts.length === 0) return undefined;
  const servers = table(
    "Holding times",
    [
      {
        head: "Server",
        kind: "prose",
        value: nodeText,
        cell: (server) => chooser(trial, through(trial, server), nodeText(server)),
      },
      numbers("Legs", ({ hold_ms }) => hold_ms.count),
      .../** @type {const} */ (["p50", "p95", "p99", "max"]).map((key) =>
        numbers(key, (/** @type {(typeof nodes)[number]} */ { hold_ms }) => hold_ms[key], duration),
      ),
    ],
    nodes,
  );
  const holding = part(
    "Holding time: from the leg that brought a message or notification to the leg that took it on",
    servers,
  );
  return section("Latency", el("div", { class: "columns" }, nodes.length > 0 && holding, charts));
}

/** @template {Tally} Row @param {Column<Row>} first @param {Row[]} tallies */
function tallyTable(first, tallies) {
  /** @param {string} head @param {"delivery_rate" | "reach_rate"} key @returns {Column<Row>} */
  const rate = (head, key) =>
    numbers(
      head,
      (tally) => tally[key],
      (rate) => el("span", { class: rate < 1 && "alarm" }, percent(rate)),
    );
  /** @param {"p50" | "p95" | "p99"} key @returns {Column<Row>} */
  const latency = (key) => ({
    head: key,
    kind: "number",
    value: (tally) => tally.delivered_ms?.[key],
    cell: ({ delivered_ms }) => {
      const mixed = mixture(delivered_ms);
      return [duration(delivered_ms?.[key]), mixed && el("abbr", { title: `Of ${mixed} latencies` }, "*")];
    },
  });
  const columns = [
    first,
    numbers("Messages", (/** @type {Row} */ tally) => tally.messages),
    numbers("Failed", (/** @type {Row} */ tally) => tally.failed),
    rate("Delivery", "delivery_rate"),
    rate("Reach", "reach_rate"),
    latency("p50"),
    latency("p95"),
    latency("p99"),
  ];
  return tallies.length > 0 && table(`By ${first.head.toLowerCase()}`, columns, tallies, 6);
}

/** @param {Trial} trial */
export function tallySection(trial) {
  const { summary } = trial.view;
  if (summary.messages === 0) return undefined;
  /** @template {Tally} Row @param {keyof typeof BY_NAME} kind @param {string} head @param {Row[]} tallies @param {(tally: Row) => string} nameOf */
  const named = (kind, head, tallies, nameOf) =>
    tallyTable(
      {
        head,
        kind: "name",
        value: nameOf,
        cell: (tally) => chooser(trial, BY_NAME[kind](nameOf(tally)), shortUri(nameOf(tally))),
      },
      tallies,
    );
  return section(
    "By interval, cell, user and group",
    el(
      "div",
      { class: "columns broad" },
      tallyTable(
        {
          head: "Interval",
          value: ({ start }) => start,
          cell: (interval) => chooser(trial, during(interval), period(interval)),
        },
        summary.intervals.toSorted((a, b) => a.rank - b.rank),
      ),
      named("cell", "Cell", summary.cells, ({ cell }) => cell),
      named("sender", "Sender", summary.senders, ({ uri }) => uri),
      named("recipient", "Recipient", summary.recipients, ({ uri }) => uri),
      named("group", "Group", summary.groups, ({ uri }) => uri),
    ),
    el(
      "p",
      { class: "small" },
      "A message has failed if it was not confirmed, or missed a recipient. The worst come first: those whose share of failures is most surely high, then the slowest. ",
      mixture(summary.delivered_ms) && "A percentile marked * mixes latencies of different bases.",
    ),
  );
}
