// A searchable list of any length: only the rows in view exist, and the worker holds the rest.

import { badge, el } from "../../dissector/trial/viewer/dom.js";
import { count } from "../../dissector/trial/viewer/wording.js";
import { moved } from "./controls.js";
import type { Reader } from "./reader.js";
import type { Row } from "./shown.js";

const HEADS = ["Frame", "Time (UTC)", "From", "To", "What", "Content"];
const VISIBLE = 12;
/** As in page.css. */
const ROW_HEIGHT = 28;
/** Browsers cap an element's height. */
const TALLEST = 8_000_000;

export class MessageList {
  readonly element: HTMLElement;
  readonly #reader: Reader;
  readonly #onChoose: (row: number) => void;
  readonly #rows = el("div");
  readonly #spacer = el("div");
  readonly #scroller = el(
    "div",
    { class: "list", tabindex: 0, role: "listbox", "aria-label": "Messages" },
    // The heads scroll with the rows, so that both are equally wide whatever the scroll bar takes.
    el(
      "div",
      { class: "rows" },
      el(
        "div",
        { class: "heads faint", "aria-hidden": "true" },
        HEADS.map((name) => el("span", {}, name)),
      ),
      this.#rows,
    ),
    this.#spacer,
  );
  readonly #status = el("span", { class: "faint", role: "status" });
  #total = 0;
  #chosen = -1;

  constructor(reader: Reader, onChoose: (row: number) => void) {
    [this.#reader, this.#onChoose] = [reader, onChoose];
    const query = el("input", {
      type: "search",
      placeholder: "user, text, ID, address or rule",
      oninput: () => this.search(query.value),
    });
    this.#scroller.onscroll = () => this.#draw();
    this.#scroller.onkeydown = (event) =>
      this.#choose(
        moved(event, this.#chosen, this.#total, { ArrowUp: -1, ArrowDown: 1, PageUp: -VISIBLE, PageDown: VISIBLE }),
      );
    this.element = el(
      "div",
      { class: "card" },
      el("div", { class: "filters" }, el("label", {}, "Search ", query), this.#status),
      this.#scroller,
    );
  }

  async search(query: string): Promise<void> {
    this.#total = await this.#reader.ask("search", query);
    this.#status.textContent = count(this.#total, "row");
    this.#spacer.style.height = `${Math.min(this.#hiddenRows() * ROW_HEIGHT, TALLEST)}px`;
    this.#scroller.scrollTop = 0;
    this.#choose(0);
  }

  #hiddenRows(): number {
    return Math.max(this.#total - VISIBLE, 0);
  }

  #pixelsPerRow(): number {
    return Math.min(ROW_HEIGHT, TALLEST / this.#hiddenRows());
  }

  #first(): number {
    return Math.min(Math.round(this.#scroller.scrollTop / this.#pixelsPerRow()), this.#hiddenRows());
  }

  #choose(row: number | undefined): void {
    if (row === undefined) return;
    this.#chosen = row;
    const first = Math.max(row - VISIBLE + 1, Math.min(this.#first(), row));
    if (first !== this.#first()) this.#scroller.scrollTop = first * this.#pixelsPerRow();
    this.#draw();
    this.#onChoose(row);
  }

  async #draw(): Promise<void> {
    const first = this.#first();
    const rows = await this.#reader.ask("rows", first, VISIBLE);
    this.#rows.replaceChildren(...rows.map((row, index) => this.#row(row, first + index)));
    this.#scroller.setAttribute("aria-activedescendant", `row-${this.#chosen}`);
  }

  #row({ frame, time, from, to, what, content, repeats, severity }: Row, index: number): HTMLElement {
    const place = {
      "aria-selected": String(index === this.#chosen),
      "aria-posinset": index + 1,
      "aria-setsize": this.#total,
    };
    return el(
      "div",
      {
        id: `row-${index}`,
        class: repeats ? "row faint" : "row",
        role: "option",
        ...place,
        onclick: () => this.#choose(index),
      },
      [frame, time?.slice(11, 23), from, to, what].map((cell) => el("span", {}, cell)),
      el("span", {}, severity && badge(severity), repeats ? ` repeats frame ${repeats} ` : " ", content),
    );
  }
}
