// A body's octets. A long body is shown a window at a time.

import { el } from "../../dissector/trial/viewer/dom.js";
import { moved } from "./controls.js";

const WINDOW = 1024;
const COLUMNS = 16;

export class HexView {
  readonly element = el("div", {
    class: "hex",
    tabindex: 0,
    role: "application",
    "aria-label": "Octets; the arrow keys move among them",
  });
  readonly #hex: string;
  readonly #faults: Set<number>;
  #cells: HTMLElement[][] = [];
  #first = 0;
  #cursor = 0;
  #chosen: [number, number] = [0, 0];

  /** `pointAt` is told the offset under the mouse or the cursor. */
  constructor(hex: string, faults: number[], pointAt: (offset: number, isChosen: boolean) => void) {
    [this.#hex, this.#faults] = [hex, new Set(faults)];
    const choose = (offset: number | undefined): void => {
      if (offset === undefined) return;
      pointAt(offset, true);
      this.reveal(offset);
    };
    const offsetOf = ({ target }: Event): number | undefined => {
      const offset = (target as HTMLElement).dataset.offset;
      return offset === undefined ? undefined : Number(offset);
    };
    this.element.onclick = (event) => choose(offsetOf(event));
    this.element.onmouseover = (event) => pointAt(offsetOf(event) ?? -1, false);
    this.element.onkeydown = (event) =>
      choose(
        moved(event, this.#cursor, hex.length / 2, {
          ArrowLeft: -1,
          ArrowRight: 1,
          ArrowUp: -COLUMNS,
          ArrowDown: COLUMNS,
          PageUp: -WINDOW,
          PageDown: WINDOW,
        }),
      );
    this.#draw();
  }

  #draw(): void {
    const length = this.#hex.length / 2;
    const end = Math.min(length, this.#first + WINDOW);
    const cell = (offset: number, text: string): HTMLElement =>
      el("span", { "data-offset": offset, class: this.#faults.has(offset) && "fault" }, text);
    this.#cells = Array.from({ length: end - this.#first }, (_, index) => {
      const offset = this.#first + index;
      const digits = this.#hex.slice(2 * offset, 2 * offset + 2);
      const code = Number.parseInt(digits, 16);
      return [cell(offset, digits), cell(offset, code >= 0x20 && code < 0x7f ? String.fromCharCode(code) : "·")];
    });
    const rows = Array.from({ length: Math.ceil(this.#cells.length / COLUMNS) }, (_, row) => {
      const cells = this.#cells.slice(row * COLUMNS, (row + 1) * COLUMNS);
      return el(
        "div",
        {},
        el("span", { class: "offset" }, this.#first + row * COLUMNS),
        el(
          "span",
          { class: "digits" },
          cells.map(([digits]) => digits),
        ),
        el(
          "span",
          { class: "letters" },
          cells.map(([, letter]) => letter),
        ),
      );
    });
    const note =
      length > WINDOW
        ? [
            el(
              "p",
              { class: "faint" },
              `Octets ${this.#first} to ${end - 1} of ${length}. Page Up and Page Down show others.`,
            ),
          ]
        : [];
    this.element.replaceChildren(...rows, ...note);
  }

  /** Moves the cursor, and the window if need be. */
  reveal(offset: number): void {
    this.#cursor = Math.min(offset, this.#hex.length / 2 - 1);
    const first = this.#cursor - (this.#cursor % WINDOW);
    if (first !== this.#first) {
      this.#first = first;
      this.#draw();
      this.mark("chosen", ...this.#chosen);
    }
    this.mark("cursor", this.#cursor, this.#cursor + 1);
    const row = this.#cells[this.#cursor - first]?.[0];
    if (
      row &&
      (row.offsetTop < this.element.scrollTop ||
        row.offsetTop > this.element.scrollTop + this.element.clientHeight - 20)
    )
      this.element.scrollTop = row.offsetTop - 40;
  }

  mark(name: "chosen" | "hovered" | "cursor", start: number, end: number): void {
    if (name === "chosen") this.#chosen = [start, end];
    for (const [index, cells] of this.#cells.entries()) {
      for (const cell of cells) cell.classList.toggle(name, this.#first + index >= start && this.#first + index < end);
    }
  }
}
