// Where messages died, and whom a group's messages never reached.

import { chooser, missedInGroup, onLink, withCause } from "#viewer/choices.js";
import { el, part, section } from "#viewer/dom.js";
import { networkPicture } from "#viewer/network.js";
import { numbers, table } from "#viewer/table.js";
import { causePlace, digits, duration, linkText, period, shortUri } from "#viewer/wording.js";

/** @import { Cause } from "#viewer/report-types.js" */
/** @import { Trial } from "#viewer/view-types.js" */

/** @param {Cause} cause */
function affected({ recipients, other_recipients }) {
  const named = recipients.map(({ uri, count }) => (count > 1 ? `${shortUri(uri)} ×${digits(count)}` : shortUri(uri)));
  return [...named, ...(other_recipients ? [`${digits(other_recipients)} more`] : [])].join(", ");
}

/** @param {Trial} trial */
export function causeSection(trial) {
  const { causes, groups } = trial.view.summary;
  if (causes.length === 0) return undefined;
  const missed = groups
    .flatMap((group) => (group.missed ?? []).map((member) => ({ ...member, group: group.uri })))
    .sort((a, b) => b.count - a.count);
  return section(
    "Causes of failure",
    table(
      "Causes",
      [
        numbers("Count", (cause) => cause.count),
        {
          head: "Where",
          value: causePlace,
          cell: (cause) => [causePlace(cause) ?? "–", cause.name && cause.node && el("small", {}, cause.node)],
        },
        {
          head: "What",
          kind: "prose",
          value: ({ text }) => text,
          cell: (cause) => chooser(trial, withCause(trial, cause), cause.text),
        },
        { head: "When", value: ({ first }) => first, cell: ({ first, last }) => period({ start: first, end: last }) },
        { head: "Meant for", kind: "prose small", value: affected },
      ],
      causes,
      12,
    ),
    el("p", { class: "small" }, "A group's message counts once for each branch that failed."),
    missed.length > 0 &&
      part(
        "Members that a group's messages never reached",
        table(
          "Members not reached",
          [
            { head: "Group", kind: "name", value: ({ group }) => shortUri(group) },
            {
              head: "Member",
              kind: "name",
              value: ({ uri }) => uri,
              cell: ({ group, uri }) => chooser(trial, missedInGroup(group, uri), shortUri(uri)),
            },
            numbers("Never got", (member) => member.count),
            numbers("Addressed", (member) => member.addressed),
          ],
          missed,
          6,
        ),
      ),
  );
}

/** @param {Trial} trial */
export function networkSection(trial) {
  const picture = networkPicture(trial);
  if (!picture) return undefined;
  const links = table(
    "Links",
    [
      {
        head: "Link",
        kind: "prose",
        value: linkText,
        cell: (link) => chooser(trial, onLink(trial, link), linkText(link)),
      },
      numbers("Messages", (link) => link.messages),
      numbers("Failed", (link) => link.failures),
      numbers("Answer p50", (link) => link.answer_ms?.p50, duration),
      numbers("p95", (link) => link.answer_ms?.p95, duration),
    ],
    trial.view.summary.links,
    16,
  );
  return section("The network as it was seen", el("div", { class: "columns" }, picture, links));
}
