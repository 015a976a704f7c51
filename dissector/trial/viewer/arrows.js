// The arrows of a ladder diagram: a message's legs and their answers, for one member or for all.

import { grouped } from "#viewer/dom.js";

/** @import { Leg, View } from "#viewer/view-types.js" */

/**
 * @typedef {object} Arrow
 * @property {number} from a place in `View.hosts`, or `MEMBERS`
 * @property {number} to
 * @property {string} label
 * @property {string} kind classes
 * @property {number} frame
 * @property {number | null} time in microseconds
 * @property {number} depth how many legs came before its own
 * @property {number} times how many arrows it stands for
 */

/** The one column of a large group's devices. */
export const MEMBERS = -1;

const DEATHS = { refused: "", unanswered: ": no answer", kept: ": not passed on" };

/** Whether each leg is one of a member's own, or leads to one. @param {Leg[]} legs @param {string} member */
function branchOf(legs, member) {
  const isKept = legs.map((leg) => leg[8] === member);
  // A leg stands after its parent, so one pass from the end reaches every root.
  for (let index = legs.length - 1; index >= 0; index--) {
    const parent = legs[index]?.[2];
    if (isKept[index] && typeof parent === "number") isKept[parent] = true;
  }
  // A member may have had no leg of its own, if the message died on the way to all of them.
  const hasOwn = legs.some((leg, index) => isKept[index] && leg[3] !== "notification");
  return legs.map((leg, index) => isKept[index] || (!hasOwn && leg[8] === null && leg[3] !== "notification"));
}

/**
 * @param {Leg[]} legs @param {View["hosts"]} hosts
 * @param {{ member: string | undefined, isFolded: boolean, withSuccesses: boolean }} options
 * @returns {Arrow[]} in the order of time
 */
export function arrowsOf(legs, hosts, { member, isFolded, withSuccesses }) {
  const isShown = member === undefined ? legs.map(() => true) : branchOf(legs, member);
  const origin = legs[0]?.[0];
  const column = (/** @type {number} */ node) =>
    isFolded && node !== origin && hosts[node]?.is_device ? MEMBERS : node;
  /** @type {number[]} */
  const depths = [];
  const arrows = legs.flatMap(([src, dst, parent, kind, what, frame, time, copies, , death, answer], index) => {
    const depth = parent === null ? 0 : (depths[parent] ?? 0) + 1;
    depths.push(depth);
    if (!isShown[index]) return [];
    const [from, to] = [column(src), column(dst)];
    const isRefusal = answer !== null && answer[0] >= 300;
    const isDrawn = answer !== null && (isRefusal || withSuccesses);
    const label = [
      what,
      copies > 1 && `, ${copies} copies`,
      answer && !isDrawn && ` (${answer[0]})`,
      death && DEATHS[death],
    ];
    const isFailing = death !== null && !(death === "refused" && isRefusal);
    const request = {
      from,
      to,
      frame,
      time,
      depth,
      times: 1,
      label: label.filter(Boolean).join(""),
      kind: isFailing ? "refusal failing" : kind,
    };
    if (!isDrawn) return [request];
    const [status, reason, answerFrame, answerTime] = answer;
    const classes = `reply ${isRefusal ? "refusal" : ""} ${death === "refused" ? "failing" : ""}`;
    return [
      request,
      {
        from: to,
        to: from,
        frame: answerFrame,
        time: answerTime,
        depth,
        times: 1,
        label: `${status} ${reason}`,
        kind: classes,
      },
    ];
  });
  const isTimed = arrows.every(({ time }) => time !== null);
  arrows.sort((a, b) => (isTimed ? (a.time ?? 0) - (b.time ?? 0) : 0) || a.frame - b.frame);
  if (!isFolded) return arrows;
  const alike = grouped(arrows, ({ from, to, label, kind, depth }) => [from, to, label, kind, depth].join());
  return [...alike.values()].map((same) => ({ .../** @type {Arrow} */ (same[0]), times: same.length }));
}
