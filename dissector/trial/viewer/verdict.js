// Did the trial pass? The targets, the headline figures, and what they leave out.

import { chooser } from "#viewer/choices.js";
import { badge, el } from "#viewer/dom.js";
import { numbers, table } from "#viewer/table.js";
import { count, digits, duration, percent } from "#viewer/wording.js";

/** @import { Latencies, Target } from "#viewer/report-types.js" */
/** @import { Trial, View } from "#viewer/view-types.js" */

/** @param {View} view */
function headline({ ruling }) {
  if (!ruling)
    return [
      "open",
      "No verdict",
      "The profile sets no [targets], such as delivery_rate = 0.99 or delivered_p95_ms = 300.",
    ];
  const [isMet, detail] = ruling;
  return isMet ? ["met", "Passed", detail] : ["missed", "Not passed", detail];
}

/** @param {Target[]} targets */
function targetTable(targets) {
  return table(
    "Targets",
    [
      {
        head: "Verdict",
        value: ({ met }) => Number(met),
        cell: ({ met }) => (met ? badge("delivered", "✓ met") : badge("error", "✗ missed")),
      },
      { head: "Target", value: ({ name }) => name, cell: ({ title }) => title },
      { head: "Limit", kind: "number", value: ({ limit }) => limit, cell: ({ limit_text }) => limit_text },
      {
        head: "Measured",
        kind: "number",
        value: ({ value }) => value,
        cell: (target) => el("b", {}, target.value_text),
      },
      numbers("Samples", ({ samples }) => samples),
    ],
    targets,
  );
}

/** @param {View} view */
function tiles({ summary, findings }) {
  const tile = (/** @type {string} */ label, /** @type {string} */ value, /** @type {string} */ detail) =>
    el("div", { class: "tile" }, el("span", {}, label), el("strong", {}, value), el("span", {}, detail));
  const latency = (/** @type {string} */ label, /** @type {Latencies | undefined} */ figures) =>
    tile(
      label,
      duration(figures?.p50),
      figures ? `p95 ${duration(figures.p95)}, p99 ${duration(figures.p99)}` : "none was seen",
    );
  const { messages, outcomes, reached, unreached, latency_bases: bases } = summary;
  const confirmed = `${digits(outcomes.read + outcomes.delivered)} of ${digits(messages - outcomes.sent - outcomes.pending)}`;
  const severities = ["error", "warning", "note"].map((severity) =>
    count(findings.filter((finding) => finding.severity === severity).length, severity),
  );
  return el(
    "div",
    { class: "tiles" },
    tile("Delivery rate", percent(summary.delivery_rate), `${confirmed} confirmed`),
    tile("Reach rate", percent(summary.reach_rate), `${digits(reached)} of ${count(reached + unreached, "recipient")}`),
    latency(
      `Delivered in (p50${bases.length > 1 ? ", mixed" : bases[0] ? `, ${bases[0].basis}` : ""})`,
      summary.delivered_ms,
    ),
    tile("Findings", digits(findings.length), severities.join(", ")),
  );
}

/** @param {Trial} trial */
export function verdict(trial) {
  const { summary } = trial.view;
  const [state, word, detail] = headline(trial.view);
  const outcomes = Object.entries(summary.outcomes)
    .filter(([, number]) => number > 0)
    .map(([name, number]) =>
      chooser(
        trial,
        { words: `whose outcome is ${name}`, admits: (row) => row.outcome === name },
        badge(name, `${digits(number)} ${name}`),
      ),
    );
  return el(
    "section",
    { class: `card verdict ${state}` },
    el(
      "div",
      { class: "sides" },
      el(
        "div",
        {},
        el("h2", {}, "Did we pass?"),
        el("p", { class: "ruling" }, el("strong", {}, word), " ", detail),
        summary.targets.length > 0 && targetTable(summary.targets),
      ),
      tiles(trial.view),
    ),
    el("p", { class: "badges" }, el("b", {}, count(summary.messages, "message")), outcomes),
    summary.caveats.length > 0 &&
      el(
        "ul",
        { class: "caveats" },
        summary.caveats.map((caveat) => el("li", {}, caveat)),
      ),
  );
}
