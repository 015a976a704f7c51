// A table that sorts by any column, and is drawn a page at a time.

import { el, paged } from "#viewer/dom.js";

/** @import { Child } from "#viewer/dom.js" */

/**
 * @template Row
 * @typedef {object} Column
 * @property {string} head
 * @property {(row: Row) => string | number | undefined} value what it sorts by, and shows unless `cell` is given
 * @property {(row: Row) => Child | Child[]} [cell]
 * @property {string} [kind] a class; `number` sorts downwards first, and stands at the right
 */

/** So that user-9 comes before user-10. */
const { compare } = new Intl.Collator("en", { numeric: true });

/** Rows without a value come last either way. @template Row @param {Row[]} rows @param {Column<Row>} column @param {number} sign */
function sorted(rows, column, sign) {
  const keyed = rows.map((row) => ({ row, key: column.value(row) }));
  // Collating is slow, and a long list repeats its texts, so each text is ranked once.
  const texts = [...new Set(keyed.map(({ key }) => key))].filter((key) => typeof key === "string").sort(compare);
  const ranks = new Map(texts.map((text, rank) => [text, rank]));
  const ranked = keyed.map(({ row, key }) => ({ row, rank: typeof key === "string" ? ranks.get(key) : key }));
  const order = (/** @type {number | undefined} */ rank) => (rank === undefined ? Number.MAX_VALUE : sign * rank);
  return ranked.sort((a, b) => order(a.rank) - order(b.rank)).map(({ row }) => row);
}

/**
 * The rows start in the order given, to which a third click on a head returns.
 * @template Row
 * @param {string} label @param {Column<Row>[]} columns @param {Row[]} rows @param {number} first how many are drawn at first
 */
export function table(label, columns, rows, first = 8) {
  const [body, foot] = [el("tbody"), el("div")];
  const line = (/** @type {Row} */ row) =>
    el(
      "tr",
      {},
      columns.map(({ value, cell, kind }) => el("td", { class: kind }, cell ? cell(row) : (value(row) ?? "–"))),
    );
  const draw = (/** @type {Row[]} */ ordered) => {
    const shown = Math.max(body.childElementCount, first);
    body.replaceChildren();
    foot.replaceChildren(paged(body, ordered, shown, line));
  };
  const heads = columns.map((column) => {
    const turns = column.kind?.includes("number") ? ["descending", "ascending"] : ["ascending", "descending"];
    const onclick = () => {
      const turn = turns[turns.indexOf(head.getAttribute("aria-sort") ?? "") + 1];
      for (const other of heads) other.removeAttribute("aria-sort");
      if (turn) head.setAttribute("aria-sort", turn);
      draw(turn ? sorted(rows, column, turn === "ascending" ? 1 : -1) : rows);
    };
    /** @type {HTMLElement} */
    const head = el("th", { scope: "col", class: column.kind }, el("button", { type: "button", onclick }, column.head));
    return head;
  });
  draw(rows);
  const grid = el("table", { "aria-label": label }, el("thead", {}, el("tr", {}, heads)), body);
  return el("div", { class: "table" }, el("div", { class: "scrolls" }, grid), foot);
}

/**
 * @template Row
 * @param {string} head @param {(row: Row) => number | undefined} value @param {(value: number) => Child} show
 * @returns {Column<Row>}
 */
export function numbers(head, value, show = (number) => number.toLocaleString("en")) {
  const cell = (/** @type {Row} */ row) => {
    const number = value(row);
    return number === undefined ? "–" : show(number);
  };
  return { head, value, cell, kind: "number" };
}
