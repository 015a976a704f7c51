// Draws the report that `sdsdump report --html` has embedded.

import { el } from "#viewer/dom.js";
import { inflated } from "#viewer/gzip.js";
import { drawReport } from "#viewer/report.js";

/** The batches come last in the file, and may still be on their way when the report is drawn. */
const isRead = new Promise((resolve) => {
  if (document.readyState === "loading") document.addEventListener("DOMContentLoaded", resolve);
  else resolve(undefined);
});

/** @param {string} id */
async function embedded(id) {
  const element = /** @type {HTMLScriptElement | null} */ (document.getElementById(id));
  if (!element) throw new Error("the report's file is incomplete");
  return element.type.endsWith("gzip") ? inflated(element.text).json() : JSON.parse(element.text);
}

const main = /** @type {HTMLElement} */ (document.getElementById("report"));
try {
  const { element, span } = drawReport(await embedded("data"), (batch) =>
    isRead.then(() => embedded(`batch-${batch}`)),
  );
  document.querySelector(".masthead")?.append(el("p", { class: "span" }, span));
  main.replaceChildren(element);
} catch (error) {
  main.append(
    el(
      "p",
      { class: "problem", role: "alert" },
      `This browser cannot draw the report (${error}). Narrow it with the filters of sdsdump report.`,
    ),
  );
}
