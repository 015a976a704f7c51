// The findings, grouped by rule.

import { badge, el, paged, section } from "#viewer/dom.js";
import { ladderButton } from "#viewer/ladder.js";
import { shortUri } from "#viewer/wording.js";

/** @import { Finding, Message } from "#viewer/report-types.js" */

/** @template Key, Item @param {Item[]} items @param {(item: Item) => Key} keyOf */
export function grouped(items, keyOf) {
  /** @type {Map<Key, Item[]>} */
  const groups = new Map();
  for (const item of items) {
    const key = keyOf(item);
    if (!groups.get(key)?.push(item)) groups.set(key, [item]);
  }
  return groups;
}

/** @param {Finding[]} findings @param {Map<string, Message>} messages */
export function findingList(findings, messages) {
  const entry = (/** @type {Finding} */ { party, text, frames, message_id }) => {
    const message = messages.get(message_id ?? "");
    return el(
      "li",
      {},
      party && el("strong", {}, `${shortUri(party)}: `),
      text,
      " ",
      el("span", { class: "faint" }, `(frame${frames.length === 1 ? "" : "s"} ${frames.join(", ")}) `),
      message && ladderButton(message),
    );
  };
  const groups = [...grouped(findings, ({ severity, rule }) => severity + rule).values()].map((group) => {
    const [{ severity, rule, clause }] = /** @type {[Finding]} */ (group);
    const list = el("ul");
    const heading = el(
      "summary",
      {},
      badge(severity),
      " ",
      el("code", {}, rule),
      ` × ${group.length.toLocaleString("en")} `,
      el("span", { class: "faint" }, clause ?? "about the capture"),
    );
    return el(
      "details",
      { class: "rule", open: severity !== "note" && "" },
      heading,
      list,
      paged(list, group, 3, entry),
    );
  });
  return section("Findings", groups.length > 0 ? groups : el("p", {}, "None."));
}
