// Where the network's nodes stand: the devices on top, and each server as far down as it is legs away from them.

import { DEVICES } from "#viewer/wording.js";

/** @import { Link } from "#viewer/report-types.js" */

/** @param {Link[]} links */
function neighboursOf(links) {
  /** @type {Map<string, Set<string>>} */
  const neighbours = new Map();
  for (const { src, dst } of links) {
    neighbours.set(src, (neighbours.get(src) ?? new Set()).add(dst));
    neighbours.set(dst, (neighbours.get(dst) ?? new Set()).add(src));
  }
  return neighbours;
}

/** Without the links that carry little of either end's traffic, such as MSRP past the proxies. @param {Link[]} links */
function trunks(links) {
  const busiest = (/** @type {string} */ node) =>
    Math.max(...links.filter(({ src, dst }) => src === node || dst === node).map(({ messages }) => messages));
  return links.filter(({ src, dst, messages }) => messages >= Math.min(busiest(src), busiest(dst)) / 3);
}

/**
 * The nodes in rows. Each stands in the order of those above it, so that two sites stay side by side.
 * @param {Link[]} links
 */
export function tiers(links) {
  const neighbours = neighboursOf(trunks(links));
  const isFed = new Set(links.map(({ dst }) => dst));
  const degree = (/** @type {string} */ node) => neighbours.get(node)?.size ?? 0;
  // Where no device was seen, a part of the network starts at its edge.
  const roots = [...neighbours.keys()].sort(
    (a, b) =>
      Number(b === DEVICES) - Number(a === DEVICES) ||
      Number(isFed.has(a)) - Number(isFed.has(b)) ||
      degree(a) - degree(b),
  );
  /** @type {string[][]} */
  const rows = [];
  const placed = new Set();
  for (const root of roots) {
    let row = placed.has(root) ? [] : [root];
    for (let depth = 0; row.length > 0; depth++) {
      for (const node of row) placed.add(node);
      rows[depth] = [...(rows[depth] ?? []), ...row];
      const below = row.flatMap((node) => [...(neighbours.get(node) ?? [])].sort());
      row = [...new Set(below)].filter((node) => !placed.has(node));
    }
  }
  return rows;
}

/** @typedef {{ x: number, y: number, width: number, height: number }} Box by its centre */

/**
 * The first of the candidates that covers least of what is taken.
 * @template Candidate
 * @param {Candidate[]} candidates @param {(candidate: Candidate) => Box[]} boxesOf @param {Box[]} taken
 */
export function freest(candidates, boxesOf, taken) {
  const overlap = (/** @type {Box} */ a, /** @type {Box} */ b) =>
    Math.max((a.width + b.width) / 2 + 4 - Math.abs(a.x - b.x), 0) *
    Math.max((a.height + b.height) / 2 + 2 - Math.abs(a.y - b.y), 0);
  const covered = (/** @type {Candidate} */ candidate) =>
    boxesOf(candidate).reduce((sum, box) => sum + taken.reduce((sum, other) => sum + overlap(box, other), 0), 0);
  return candidates.reduce((best, candidate) => (covered(candidate) < covered(best) ? candidate : best));
}
