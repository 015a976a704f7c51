// The messages, as a table or as conversations, narrowed to what the reader has chosen above.

import { badge, el, section } from "#viewer/dom.js";
import { showStory } from "#viewer/story.js";
import { numbers, table } from "#viewer/table.js";
import { threadList } from "#viewer/threads.js";
import { addressee, causePlace, count, digits, duration, moment, shortUri } from "#viewer/wording.js";

/** @import { Choice, Row, Trial } from "#viewer/view-types.js" */

/** @param {Trial} trial @param {Row[]} rows */
function messageTable(trial, rows) {
  const causes = trial.view.summary.causes.map((cause) =>
    [cause.devices ? "the device" : causePlace(cause), cause.text].filter(Boolean).join(" "),
  );
  const opener = (/** @type {Row} */ row) =>
    el(
      "button",
      { type: "button", class: "choice", title: "Show its ladder diagram", onclick: () => showStory(trial, row) },
      moment(row.time),
    );
  const outcome = (/** @type {Row} */ { outcome, group, missed, recipients }) => [
    badge(outcome),
    group && missed.length > 0 && el("small", { class: "alarm" }, `missed ${missed.length} of ${recipients.length}`),
  ];
  const said = (/** @type {Row} */ row) =>
    [
      el("span", { class: "content" }, row.content),
      row.causes.slice(0, 2).map((cause) => el("small", { class: "alarm" }, causes[cause])),
    ].flat();
  return table(
    "Messages",
    [
      { head: "Time", value: (row) => row.time, cell: opener },
      numbers("Frame", (row) => row.frame, String),
      { head: "From", kind: "name", value: (row) => shortUri(row.sender) },
      { head: "To", kind: "name", value: addressee },
      { head: "Outcome", value: (row) => row.outcome, cell: outcome },
      {
        ...numbers("Delivered in", (row) => row.deliveredMs),
        cell: (row) => [
          duration(row.deliveredMs),
          trial.view.summary.latency_bases.length > 1 && el("small", {}, row.basis),
        ],
      },
      { head: "Content", kind: "prose", value: (row) => row.content, cell: said },
    ],
    rows,
    20,
  );
}

/** @param {Row} row */
function searchable({ sender, recipients, group, content, messageId, conversation, cell }) {
  return [sender, ...recipients, group, content, messageId, conversation, cell].join(" ").toLowerCase();
}

/** @param {Trial} trial */
export function messageSection(trial) {
  /** @type {Choice | undefined} */
  let chosen;
  const [results, chip, status] = [
    el("div"),
    el("p", { class: "chosen-set", hidden: "" }),
    el("span", { class: "faint", role: "status" }),
  ];
  const query = el("input", { type: "search", placeholder: "user, text or ID", oninput: () => draw() });
  const menu = (/** @type {string[]} */ options) =>
    el(
      "select",
      { onchange: () => draw() },
      options.map((name) => el("option", {}, name)),
    );
  const [outcome, form] = [menu(["any", ...trial.view.outcomes]), menu(["a table", "conversations"])];

  const draw = () => {
    const words = query.value.toLowerCase().split(/\s+/).filter(Boolean);
    const found = trial.rows.filter((row) => {
      if (chosen?.admits(row) === false || (outcome.value !== "any" && row.outcome !== outcome.value)) return false;
      const text = words.length > 0 ? searchable(row) : "";
      return words.every((word) => text.includes(word));
    });
    const total = count(trial.rows.length, "message");
    status.textContent = found.length < trial.rows.length ? `${digits(found.length)} of ${total}` : total;
    const list = form.value === "a table" ? messageTable : threadList;
    results.replaceChildren(found.length > 0 ? list(trial, found) : el("p", { class: "faint" }, "No message matches."));
  };

  /** @param {Choice | undefined} choice */
  const narrow = (choice) => {
    const origin = /** @type {HTMLElement | null} */ (document.activeElement);
    const place = scrollY;
    [chosen, query.value, outcome.value, chip.hidden] = [choice, "", "any", !choice];
    const back = () => {
      origin?.focus({ preventScroll: true });
      scrollTo(0, place);
    };
    const all = el("button", { type: "button", onclick: () => narrow(undefined) }, "Show all");
    chip.replaceChildren(
      el("b", {}, `Only the messages ${choice?.words}`),
      all,
      el("button", { type: "button", onclick: back }, "Back up"),
    );
    draw();
    element.scrollIntoView();
    (choice ? all : outcome).focus({ preventScroll: true });
  };

  const filters = [
    el("label", {}, "Find ", query),
    el("label", {}, "Outcome ", outcome),
    el("label", {}, "Show as ", form),
  ];
  const element = section("Messages", chip, el("div", { class: "filters" }, filters, status), results);
  element.classList.add("messages");
  draw();
  return { element, narrow };
}
