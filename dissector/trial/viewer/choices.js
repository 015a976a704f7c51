// The ways to narrow the messages, and the buttons that do.

import { el } from "#viewer/dom.js";
import { causePlace, instant, linkText, nodeText, period, shortUri } from "#viewer/wording.js";

/** @import { Child } from "#viewer/dom.js" */
/** @import { Cause, Link } from "#viewer/report-types.js" */
/** @import { Choice, Trial } from "#viewer/view-types.js" */

/** @param {Trial} trial @param {Choice} choice @param {(Child | Child[])[]} label */
export function chooser(trial, choice, ...label) {
  const title = `Show the messages ${choice.words}`;
  return el("button", { type: "button", class: "choice", title, onclick: () => trial.choose(choice) }, ...label);
}

/** The attributes that make a part of a picture such a button. @param {Trial} trial @param {Choice} choice */
export function choosing(trial, choice) {
  return {
    role: "button",
    tabindex: 0,
    "aria-label": `Show the messages ${choice.words}`,
    onclick: () => trial.choose(choice),
    onkeydown: (/** @type {KeyboardEvent} */ event) => {
      if (event.key !== "Enter" && event.key !== " ") return;
      event.preventDefault();
      trial.choose(choice);
    },
  };
}

/** @param {Trial} trial @param {Cause} cause @returns {Choice} */
export function withCause(trial, cause) {
  const place = trial.view.summary.causes.indexOf(cause);
  return {
    words: `with the cause “${[causePlace(cause), cause.text].filter(Boolean).join(" ")}”`,
    admits: (row) => row.causes.includes(place),
  };
}

/** @param {Trial} trial @param {string} words @param {(link: Link) => boolean} isWanted @returns {Choice} */
function over(trial, words, isWanted) {
  const wanted = trial.view.summary.links.map(isWanted);
  return { words, admits: (row) => row.links.some((link) => wanted[link]) };
}

/** @param {Trial} trial @param {{ node: string, name?: string | undefined }} server */
export function through(trial, server) {
  return over(trial, `that met ${nodeText(server)}`, ({ src, dst }) => src === server.node || dst === server.node);
}

/** @param {Trial} trial @param {Link} link */
export function onLink(trial, link) {
  return over(trial, `on the link ${linkText(link)}`, (other) => other === link);
}

/** @param {{ start: string, end: string }} span @returns {Choice} */
export function during(span) {
  const [start, end] = [instant(span.start), instant(span.end)];
  return { words: `sent ${period(span)}`, admits: ({ time }) => time !== undefined && start <= time && time < end };
}

/** @type {Record<"cell" | "sender" | "recipient" | "group", (name: string) => Choice>} */
export const BY_NAME = {
  cell: (cell) => ({ words: `sent from cell ${cell}`, admits: (row) => row.cell === cell }),
  sender: (uri) => ({ words: `from ${shortUri(uri)}`, admits: (row) => row.sender === uri }),
  recipient: (uri) => ({ words: `to ${shortUri(uri)}`, admits: (row) => row.recipients.includes(uri) }),
  group: (uri) => ({ words: `to group ${shortUri(uri)}`, admits: (row) => row.group === uri }),
};

/** @param {string} group @param {string} member @returns {Choice} */
export function missedInGroup(group, member) {
  return {
    words: `to group ${shortUri(group)} that never reached ${shortUri(member)}`,
    admits: (row) => row.group === group && row.missed.includes(member),
  };
}
