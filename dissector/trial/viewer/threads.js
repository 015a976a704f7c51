// The conversations as chat threads.

import { badge, el, grouped, paged } from "#viewer/dom.js";
import { ladderButton } from "#viewer/story.js";
import { dateAndClock, parties, shortUri } from "#viewer/wording.js";

/** @import { Finding } from "#viewer/report-types.js" */
/** @import { Entry, Row, Trial } from "#viewer/view-types.js" */

/** @param {Trial} trial @param {Row} row @param {Finding[]} findings @param {boolean} isOpener */
function bubble(trial, row, findings, isOpener) {
  const outcome = badge(row.outcome);
  const time = row.time === undefined ? "no time" : new Date(row.time).toISOString().slice(11, 23);
  const element = el(
    "li",
    { class: `bubble depth-${Math.min(row.depth, 4)}${isOpener ? "" : " other"}` },
    el(
      "div",
      { class: "meta" },
      el("strong", {}, row.depth > 0 && "↳ ", parties(row)),
      el("span", { class: "faint" }, `${time}, frame ${row.frame}`),
    ),
    el("p", { class: "content" }, row.content),
    el(
      "div",
      { class: "badges" },
      outcome,
      findings.slice(0, 5).map(({ severity, rule }) => badge(severity, rule)),
      ladderButton(trial, row),
    ),
  );
  const complete = (/** @type {Entry} */ { text, application, members }) => {
    outcome.replaceWith(badge(row.outcome, text), application ? badge("note", `application ${application}`) : "");
    const list = el("ul", { class: "members" });
    const line = (/** @type {Entry["members"][number]} */ member) =>
      el("li", {}, `${shortUri(member.uri)} `, badge(member.outcome, member.text));
    element.append(list, paged(list, members, 6, line));
  };
  trial.entry(row).then(complete, (error) => element.append(el("p", { class: "problem" }, String(error))));
  return element;
}

/** @param {Trial} trial @param {Row[]} rows */
export function threadList(trial, rows) {
  const findings = grouped(trial.view.findings, (finding) => finding.message_id);
  const thread = (/** @type {Row[]} */ entries) => {
    const [list, [opener]] = [el("ol"), /** @type {[Row]} */ (entries)];
    const more = paged(list, entries, 20, (row) =>
      bubble(trial, row, (row.messageId && findings.get(row.messageId)) || [], row.sender === opener.sender),
    );
    const name = opener.conversation ? `conversation ${opener.conversation}` : "refused before a conversation began";
    return el(
      "article",
      { class: "thread" },
      el("h3", {}, `${dateAndClock(opener.time).slice(0, 10)}, ${name}`),
      list,
      more,
    );
  };
  const inOrder = rows.toSorted((a, b) => a.place - b.place);
  const list = el("div");
  return el("div", {}, list, paged(list, [...grouped(inOrder, (row) => row.conversation).values()], 20, thread));
}
