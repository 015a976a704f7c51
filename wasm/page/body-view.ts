// One body: its field tree beside its octets, each highlighting the other.

import { badge, el } from "../../dissector/trial/viewer/dom.js";
import { count } from "../../dissector/trial/viewer/wording.js";
import { moved } from "./controls.js";
import { HexView } from "./hex-view.js";
import type { Field, Section } from "./shown.js";

const MOST_FIELDS = 600;
const LONGEST_VALUE = 2000;

interface Item {
  field: Field;
  element: HTMLElement;
  parent: Item | undefined;
}

export class BodyView {
  readonly element: HTMLElement;
  readonly #items: Item[] = [];
  readonly #hex: HexView;
  readonly #status = el("p", { class: "faint place", role: "status" });
  readonly #tree = el("div", { class: "tree", role: "tree", "aria-label": "Fields" });

  constructor({ title, hex, fields }: Section) {
    for (const field of fields.slice(0, MOST_FIELDS)) this.#add(field, undefined);
    this.#tree.append(...this.#items.map((item) => item.element));
    const faults = fields.flatMap((field) => field.findings.flatMap((finding) => finding.offset ?? []));
    this.#hex = new HexView(hex, faults, (offset, isChosen) =>
      isChosen ? this.#choose(this.#itemAt(offset)) : this.#hover(this.#itemAt(offset)),
    );
    const left = fields.length - MOST_FIELDS;
    this.element = el(
      "div",
      { class: "body", onmouseleave: () => this.#hover(undefined) },
      el("h3", {}, el("strong", {}, title), ` ${count(hex.length / 2, "octet")}`),
      el(
        "div",
        { class: "panes" },
        el(
          "div",
          {},
          this.#tree,
          left > 0 && el("p", { class: "faint" }, `${count(left, "more field")}; sdsdump decode -V shows them all.`),
        ),
        el("div", {}, this.#hex.element, this.#status),
      ),
    );
    this.#items[0]?.element.setAttribute("tabindex", "0");
  }

  /** Shows the field that holds an offset, or that should have begun there. */
  pointAt(offset: number): void {
    const item = this.#itemAt(offset) ?? this.#items.findLast(({ parent }) => !parent);
    item?.element.focus();
    this.#hex.reveal(offset);
  }

  #add(field: Field, parent: Item | undefined): void {
    const hasParts = field.children.length > 0;
    const limit = hasParts ? 120 : LONGEST_VALUE;
    const element = el(
      "div",
      {
        role: "treeitem",
        tabindex: -1,
        "aria-level": parent ? 2 : 1,
        "aria-selected": "false",
        "aria-expanded": hasParts && "true",
      },
      el("span", { class: "twisty", onclick: () => this.#expand(item, element.ariaExpanded === "false") }),
      el("span", { class: "name" }, field.name),
      el(
        "span",
        { class: "value content" },
        field.value.length > limit ? `${field.value.slice(0, limit)}…` : field.value,
      ),
      el("span", { class: "clause" }, field.clause),
      field.findings.map(({ severity, rule, text }) =>
        el("span", { class: "remark" }, badge(severity, rule), ` ${text}`),
      ),
    );
    const item = { field, element, parent };
    element.onfocus = () => {
      this.#choose(item);
      this.#hex.reveal(field.start);
    };
    element.onmouseenter = () => this.#hover(item);
    element.onkeydown = (event) => this.#navigate(event, item);
    this.#items.push(item);
    for (const child of field.children) this.#add(child, item);
    // Its parts would only repeat its value.
    if (field.children.some(({ name }) => name === "Value")) this.#expand(item, false);
  }

  #expand(item: Item, isOpen: boolean): void {
    if (item.field.children.length === 0) return;
    item.element.ariaExpanded = String(isOpen);
    for (const { element } of this.#items.filter(({ parent }) => parent === item)) element.hidden = !isOpen;
  }

  #navigate(event: KeyboardEvent, item: Item): void {
    if (event.key === "ArrowLeft" && item.parent) item.parent.element.focus();
    else if (event.key === "ArrowLeft" || event.key === "ArrowRight") this.#expand(item, event.key === "ArrowRight");
    const visible = this.#items.filter(({ element }) => !element.hidden);
    visible[moved(event, visible.indexOf(item), visible.length, { ArrowUp: -1, ArrowDown: 1 }) ?? -1]?.element.focus();
  }

  /** The innermost field that is shown. */
  #itemAt(offset: number): Item | undefined {
    return this.#items.findLast(({ field, element }) => !element.hidden && field.start <= offset && offset < field.end);
  }

  #hover(item: Item | undefined): void {
    for (const other of this.#items) other.element.classList.toggle("hovered", other === item);
    this.#hex.mark("hovered", item?.field.start ?? 0, item?.field.end ?? 0);
  }

  #choose(item: Item | undefined): void {
    if (!item) return;
    for (const other of this.#items) {
      other.element.ariaSelected = String(other === item);
      other.element.tabIndex = other === item ? 0 : -1;
    }
    const [{ name, start, end }, { offsetTop }, tree] = [item.field, item.element, this.#tree];
    if (offsetTop < tree.scrollTop || offsetTop > tree.scrollTop + tree.clientHeight - 24)
      tree.scrollTop = offsetTop - 48;
    this.#hex.mark("chosen", start, end);
    this.#status.textContent = `${name}: ${count(end - start, "octet")} at offset ${start}`;
  }
}
