// Is it better than last time? This run beside an earlier one.

import { chooser, withCause } from "#viewer/choices.js";
import { badge, el, section } from "#viewer/dom.js";
import { numbers, table } from "#viewer/table.js";
import { digits } from "#viewer/wording.js";

/** @import { Baseline, Change, Counted } from "#viewer/report-types.js" */
/** @import { Child } from "#viewer/dom.js" */
/** @import { Trial } from "#viewer/view-types.js" */

/** @type {Partial<Record<Change, string>>} */
const LOOKS = { better: "delivered", gone: "delivered", worse: "error", new: "error" };

/** @type {import("#viewer/table.js").Column<{ change: Change }>} */
const CHANGE = {
  head: "Change",
  kind: "last",
  value: ({ change }) => change,
  cell: ({ change }) => badge(LOOKS[change] ?? "note", change),
};

/** @param {Baseline} baseline */
export function baselineAnswer({ name, verdict }) {
  return el(
    "section",
    { class: "card answer inline" },
    el("h2", {}, "Is it better than last time?"),
    el("p", {}, verdict, el("span", { class: "faint" }, ` (beside ${name})`)),
  );
}

/** @param {Trial} trial @param {Baseline} baseline */
export function baselineSection(trial, { name, figures, causes, findings, notes, messages_before }) {
  const { summary } = trial.view;
  /** @template {Counted} Row @param {string} head @param {Row[]} rows @param {(row: Row) => Child} cell */
  const counts = (head, rows, cell) =>
    rows.length > 0 &&
    table(
      `${head}s beside the baseline`,
      [
        { head, kind: "prose", value: ({ name }) => name, cell },
        numbers(`Before (of ${digits(messages_before)})`, (/** @type {Row} */ { before }) => before),
        numbers(`Now (of ${digits(summary.messages)})`, (/** @type {Row} */ { now }) => now),
        CHANGE,
      ],
      rows,
    );
  return section(
    `Beside ${name}`,
    el(
      "div",
      { class: "columns broad" },
      table(
        "Figures beside the baseline",
        [
          { head: "Figure", value: ({ title }) => title },
          { head: "Before", kind: "number", value: ({ before }) => before, cell: ({ before_text }) => before_text },
          numbers("Samples", ({ samples_before }) => samples_before),
          { head: "Now", kind: "number", value: ({ now }) => now, cell: ({ now_text }) => now_text },
          numbers("Samples", ({ samples_now }) => samples_now),
          CHANGE,
        ],
        figures,
      ),
      counts("Cause", causes, ({ name, cause }) => {
        const found = summary.causes[cause ?? -1];
        return found ? chooser(trial, withCause(trial, found), name) : name;
      }),
      counts("Finding", findings, ({ name }) => el("code", {}, name)),
    ),
    notes.map((note) => el("p", { class: "small" }, note)),
  );
}
