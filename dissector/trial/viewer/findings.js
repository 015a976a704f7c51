// The findings, grouped by rule.

import { badge, el, grouped, paged, section } from "#viewer/dom.js";
import { ladderButton } from "#viewer/story.js";
import { digits, shortUri } from "#viewer/wording.js";

/** @import { Finding } from "#viewer/report-types.js" */
/** @import { Trial } from "#viewer/view-types.js" */

/** @param {Trial} trial */
export function findingSection(trial) {
  const entry = (/** @type {Finding} */ { party, text, frames, message_id }) => {
    const row = trial.rowOf(message_id);
    return el(
      "li",
      {},
      party && !text.includes(shortUri(party)) && el("strong", {}, `${shortUri(party)}: `),
      `${text} `,
      frames.length > 0 &&
        el("span", { class: "faint" }, `(frame${frames.length === 1 ? "" : "s"} ${frames.join(", ")}) `),
      row && ladderButton(trial, row),
    );
  };
  const groups = [...grouped(trial.view.findings, ({ severity, rule }) => severity + rule).values()].map((group) => {
    const [{ severity, rule, clause }] = /** @type {[Finding]} */ (group);
    const list = el("ul");
    const heading = el(
      "summary",
      {},
      badge(severity),
      " ",
      el("code", {}, rule),
      ` × ${digits(group.length)} `,
      el("span", { class: "faint" }, clause ?? "about the capture"),
    );
    return el("details", { class: "rule", open: "" }, heading, list, paged(list, group, 3, entry));
  });
  return section("Findings", groups.length > 0 ? groups : el("p", {}, "None."));
}
