// One message in full, in a dialog: its fate, its members and its ladder diagram.

import { arrowsOf, MEMBERS } from "#viewer/arrows.js";
import { badge, el } from "#viewer/dom.js";
import { ladder } from "#viewer/ladder.js";
import { table } from "#viewer/table.js";
import { count, dateAndClock, parties, shortUri } from "#viewer/wording.js";

/** @import { Entry, Row, Trial } from "#viewer/view-types.js" */

/** With more members than this, their devices share a column. */
const MOST_APART = 2;
/** With more legs than this, a success is written on its request's arrow. */
const MOST_ANSWERED = 10;

/** @param {Trial} trial @param {Row} row @param {Entry} entry @returns {(node: number) => [string, string]} */
function heads({ view }, row, { legs, members }) {
  /** @type {Map<number, string | null | undefined>} */
  const users = new Map(legs.filter((leg) => leg[3] !== "notification").map((leg) => [leg[1], leg[8]]));
  users.set(legs[0]?.[0] ?? MEMBERS, row.sender);
  return (node) => {
    const host = view.hosts[node];
    if (!host) return [count(members.length, "member"), "their devices"];
    const user = host.is_device ? users.get(node) : undefined;
    const name = host.name ?? (user && shortUri(user).replace(/@.*/, ""));
    return name ? [name, host.node] : [host.node, ""];
  };
}

/** @param {Trial} trial @param {Row} row @param {Entry} entry */
function journey(trial, row, entry) {
  const { legs, members } = entry;
  /** @type {string | undefined} */
  let member;
  const [drawing, whose] = [el("div"), el("span")];
  const successes = el("input", {
    type: "checkbox",
    checked: legs.length <= MOST_ANSWERED && "",
    onchange: () => draw(),
  });
  const draw = () => {
    const isFolded = member === undefined && members.length > MOST_APART;
    const arrows = arrowsOf(legs, trial.view.hosts, { member, isFolded, withSuccesses: successes.checked });
    drawing.replaceChildren(ladder(arrows, heads(trial, row, entry)));
    whose.replaceChildren(
      member
        ? el("span", {}, el("b", {}, `The path to ${shortUri(member)} `), choice(undefined, "Show all members"))
        : el("span", { class: "faint" }, isFolded && "Like arrows are drawn once, at the time of the first."),
    );
  };
  const choice = (/** @type {string | undefined} */ uri, /** @type {string} */ label) => {
    const onclick = () => {
      member = uri;
      draw();
    };
    return el(
      "button",
      { type: "button", class: uri ? "choice" : "link", title: uri && "Show the path to this member alone", onclick },
      label,
    );
  };
  const reach = (/** @type {boolean | undefined} */ reached) =>
    reached === undefined ? "unknown" : reached ? "yes" : "no";
  draw();
  return [
    members.length > 0 &&
      table(
        "Members",
        [
          { head: "Member", value: ({ uri }) => uri, cell: ({ uri }) => choice(uri, shortUri(uri)) },
          { head: "Reached", value: ({ reached }) => reach(reached) },
          {
            head: "Outcome",
            kind: "prose",
            value: ({ text }) => text,
            cell: ({ outcome, text }) => badge(outcome, text),
          },
        ],
        members,
        5,
      ),
    el("p", { class: "filters" }, el("label", {}, successes, " An arrow for each answer"), whose),
    drawing,
  ];
}

/** @param {Trial} trial @param {Row} row */
export async function showStory(trial, row) {
  const dialog = el(
    "dialog",
    { "aria-label": "Ladder diagram", onclose: () => dialog.remove() },
    el(
      "div",
      { class: "toolbar" },
      el("h2", {}, parties(row)),
      el("button", { type: "button", onclick: () => dialog.close() }, "Close"),
    ),
    el("p", { class: "content" }, row.content),
  );
  document.body.append(dialog);
  dialog.showModal();
  try {
    const entry = await trial.entry(row);
    const facts = [["Sent", dateAndClock(row.time)], ...entry.facts, ["Cell", row.cell], ["Message ID", row.messageId]];
    dialog.append(
      el(
        "div",
        {},
        el("p", {}, badge(row.outcome, entry.text)),
        el(
          "p",
          { class: "facts small" },
          facts.map(([label, value]) => value && el("span", {}, el("b", {}, `${label}: `), value)),
        ),
        journey(trial, row, entry),
      ),
    );
  } catch (error) {
    dialog.append(el("p", { class: "problem", role: "alert" }, String(error)));
  }
}

/** @param {Trial} trial @param {Row} row */
export function ladderButton(trial, row) {
  return el("button", { type: "button", class: "link", onclick: () => showStory(trial, row) }, "Ladder diagram");
}
