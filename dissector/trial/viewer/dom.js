// Builds elements. Text only ever becomes a text node, so nothing from the wire can be markup.

/** @typedef {Node | string | number | false | null | undefined} Child */
/** @typedef {Record<string, string | number | false | undefined | ((event: never) => void)>} Attributes */

const HAZARDOUS = /[\p{Cc}\u061c\u200e\u200f\u2028-\u202e\u2066-\u2069]/gu;

/** Control and bidirectional characters as escapes, as on the terminal. @param {string} text */
export function harmless(text) {
  return text.replace(HAZARDOUS, (c) => (c === "\n" ? c : `\\u{${c.charCodeAt(0).toString(16)}}`));
}

/** @template {Element} E @param {E} element @param {Attributes} attributes @param {(Child | Child[])[]} children */
function fill(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") element.addEventListener(name.slice(2), /** @type {EventListener} */ (value));
    else if (value !== false && value !== undefined) element.setAttribute(name, String(value));
  }
  for (const child of children.flat()) {
    if (child instanceof Node) element.append(child);
    else if (child || child === 0) element.append(harmless(String(child)));
  }
  return element;
}

/**
 * An attribute whose value is a function, such as `onclick`, adds a listener.
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag @param {Attributes} attributes @param {(Child | Child[])[]} children
 */
export function el(tag, attributes = {}, ...children) {
  return fill(document.createElement(tag), attributes, children);
}

/** @param {string} tag @param {Attributes} attributes @param {(Child | Child[])[]} children */
export function svg(tag, attributes = {}, ...children) {
  return fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

/** @param {string} title @param {(Child | Child[])[]} children */
export function section(title, ...children) {
  return el("section", { class: "card" }, el("h2", {}, title), ...children);
}

/** @param {string} kind an outcome or a severity @param {string} text */
export function badge(kind, text = kind) {
  return el("span", { class: `badge ${kind}` }, text);
}

/** A titled part of a section. @param {string} title @param {(Child | Child[])[]} children */
export function part(title, ...children) {
  return el("div", { class: "part" }, el("h3", {}, title), ...children);
}

/** A bar that is `share` of its line long. @param {number} share @param {string} kind */
export function meter(share, kind) {
  const bar = el("span", { class: `meter ${kind}` });
  bar.style.width = `${100 * share}%`;
  return bar;
}

/** @template Key, Item @param {Item[]} items @param {(item: Item) => Key} keyOf */
export function grouped(items, keyOf) {
  /** @type {Map<Key, Item[]>} */
  const groups = new Map();
  for (const item of items) {
    const key = keyOf(item);
    if (!groups.get(key)?.push(item)) groups.set(key, [item]);
  }
  return groups;
}

/**
 * Draws `items` into `list` a few at a time, and gives what follows it: a button that draws more,
 * or on paper a line that says how many are left out. With nothing left, that is empty.
 * @template Item
 * @param {Element} list @param {Item[]} items @param {number} first @param {(item: Item) => Node} draw
 */
export function paged(list, items, first, draw) {
  let shown = 0;
  const [foot, note] = [el("div", { class: "more" }), el("span", { class: "on-paper" })];
  const more = el("button", { type: "button", onclick: () => show(Math.max(first, 50)) });
  const show = (/** @type {number} */ number) => {
    list.append(...items.slice(shown, shown + number).map(draw));
    shown += number;
    const left = (items.length - shown).toLocaleString("en");
    if (shown >= items.length) return foot.replaceChildren();
    [more.textContent, note.textContent] = [`Show more (${left} left)`, `${left} more not printed`];
  };
  foot.append(more, note);
  show(first);
  return foot;
}
