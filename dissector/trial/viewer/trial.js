// Turns what the viewer is given into rows, and fetches an entry in full when it is wanted.

/** @import { Choice, Entry, LoadBatch, Row, Trial, View } from "#viewer/view-types.js" */

const MOST_BATCHES_KEPT = 16;

/** @param {View} view @returns {Row[]} */
function rowsOf({ columns, names, outcomes, bases, routes }) {
  const nameOf = (/** @type {number | null | undefined} */ number) => names[number ?? -1];
  const namesOf = (/** @type {number[]} */ numbers = []) => numbers.map((number) => names[number] ?? "");
  return columns.time.map((time, index) => ({
    index,
    time: time ?? undefined,
    messageId: columns.message_id[index] ?? undefined,
    frame: columns.frame[index] ?? 0,
    outcome: outcomes[columns.outcome[index] ?? 0] ?? "sent",
    sender: nameOf(columns.sender[index]),
    group: nameOf(columns.group[index]),
    recipients: namesOf(columns.recipients[index]),
    missed: namesOf(columns.missed[index]),
    cell: nameOf(columns.cell[index]),
    links: routes[columns.route[index] ?? 0] ?? [],
    causes: columns.causes[index] ?? [],
    deliveredMs: columns.delivered_ms[index] ?? undefined,
    readMs: columns.read_ms[index] ?? undefined,
    basis: bases[columns.basis[index] ?? -1],
    content: columns.content[index] ?? "",
    location: columns.location[index] ?? undefined,
    conversation: columns.conversation[index] ?? undefined,
    place: columns.thread[index]?.[0] ?? columns.time.length + index,
    depth: columns.thread[index]?.[1] ?? 0,
  }));
}

/** @param {View} view @param {LoadBatch} load @param {(choice: Choice) => void} choose @returns {Trial} */
export function trialOf(view, load, choose) {
  const rows = rowsOf(view);
  /** @type {Map<string | undefined, Row> | undefined} */
  let byId;
  /** The one used longest ago comes first. @type {Map<number, Promise<Entry[]>>} */
  const batches = new Map();
  return {
    view,
    rows,
    choose,
    rowOf(messageId) {
      if (messageId === undefined) return undefined;
      byId ??= new Map(rows.map((row) => [row.messageId, row]));
      return byId.get(messageId);
    },
    async entry({ index }) {
      const number = Math.floor(index / view.batch);
      const batch = batches.get(number) ?? load(number);
      batches.delete(number);
      batches.set(number, batch);
      if (batches.size > MOST_BATCHES_KEPT) batches.delete(batches.keys().next().value ?? number);
      const entry = (await batch)[index % view.batch];
      if (!entry) throw new Error("the report's file is incomplete");
      return entry;
    },
  };
}
