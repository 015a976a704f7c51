// The conversations as chat threads.

import { badge, el, paged, section } from "#viewer/dom.js";
import { grouped } from "#viewer/findings.js";
import { ladderButton } from "#viewer/ladder.js";
import { count, fateText, parties, shortUri } from "#viewer/wording.js";

/** @import { Conversation, Finding, Message, Report } from "#viewer/report-types.js" */
/** @typedef {{ message: Message, depth: number }} Entry */

/** @param {Entry} entry @param {Finding[]} findings @param {boolean} isOpener */
function bubble({ message, depth }, findings, isOpener) {
  const members = el("ul", { class: "members" });
  const more = paged(members, message.recipient ? [] : message.recipients, 6, (fate) =>
    el("li", {}, `${shortUri(fate.uri)} `, badge(fate.outcome, fateText(fate))),
  );
  const application = message.application ?? message.application_id;
  return el(
    "li",
    { class: `bubble depth-${Math.min(depth, 4)}${isOpener ? "" : " other"}` },
    el(
      "div",
      { class: "meta" },
      el("strong", {}, depth > 0 && "↳ ", parties(message)),
      el("span", { class: "faint" }, `${message.time.slice(11, 23)}, frame ${message.frame}`),
    ),
    el("p", { class: "content" }, message.content ?? message.type),
    el(
      "div",
      { class: "badges" },
      badge(message.outcome, fateText(message)),
      application !== undefined && badge("note", `application ${application}`),
      findings.slice(0, 5).map(({ severity, rule }) => badge(severity, rule)),
      ladderButton(message),
    ),
    members,
    more,
  );
}

/** @param {Report} report @param {Map<string, Message>} messages */
export function threadList(report, messages) {
  const findings = grouped(report.findings, (finding) => finding.message_id);
  const thread = (/** @type {{ conversation: Conversation, entries: Entry[] }} */ { conversation, entries }) => {
    const [list, opener] = [el("ol"), entries[0]?.message];
    const more = paged(list, entries, 20, (entry) =>
      bubble(entry, findings.get(entry.message.message_id) ?? [], entry.message.sender === opener?.sender),
    );
    return el(
      "article",
      { class: "thread" },
      el(
        "h3",
        {},
        `${opener?.time.slice(0, 10)}, conversation ${conversation.conversation_name ?? conversation.conversation_id}`,
      ),
      list,
      more,
    );
  };
  const all = report.conversations.map((conversation) => ({
    conversation,
    entries: conversation.message_ids.flatMap((id, index) => {
      const message = messages.get(id);
      return message ? [{ message, depth: conversation.depths[index] ?? 0 }] : [];
    }),
  }));
  const [results, status] = [el("div"), el("span", { class: "faint", role: "status" })];
  const query = el("input", { type: "search", placeholder: "user, text or ID", oninput: () => draw() });
  const outcome = el(
    "select",
    { onchange: () => draw() },
    el("option", { value: "" }, "any"),
    Object.keys(report.summary.outcomes).map((name) => el("option", {}, name)),
  );
  const draw = () => {
    const words = query.value.toLowerCase().split(/\s+/).filter(Boolean);
    const matches = (/** @type {Entry} */ { message }) => {
      if (outcome.value && message.outcome !== outcome.value) return false;
      const text =
        words.length === 0
          ? ""
          : [
              message.sender,
              message.recipient,
              message.group,
              message.content,
              message.message_id,
              message.conversation_id,
            ]
              .join(" ")
              .toLowerCase();
      return words.every((word) => text.includes(word));
    };
    const found = all
      .map(({ conversation, entries }) => ({ conversation, entries: entries.filter(matches) }))
      .filter(({ entries }) => entries.length > 0);
    const list = el("div");
    results.replaceChildren(list, paged(list, found, 20, thread));
    status.textContent = `${count(
      found.reduce((sum, { entries }) => sum + entries.length, 0),
      "message",
    )} in ${count(found.length, "conversation")}`;
  };
  draw();
  return section(
    "Conversations",
    el("div", { class: "filters" }, el("label", {}, "Find ", query), el("label", {}, "Outcome ", outcome), status),
    results,
  );
}
