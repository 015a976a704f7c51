// Times the page on a capture, or an HTML report: node wasm/measure.js FILE [TEXT]
// With the text of a message, it also times the search for that.

import { resolve } from "node:path";
import { test } from "node:test";
import { pathToFileURL } from "node:url";
import { open, shows } from "./tests/browser.js";

const file = resolve(process.argv[2]);
const text = process.argv[3];

async function timed(label, work) {
  const start = performance.now();
  const result = await work();
  console.log(`${label}: ${((performance.now() - start) / 1000).toFixed(2)} s`);
  return result;
}

async function measureSearch(page, label, rows) {
  if (!text) return;
  await timed("search", async () => {
    await page.getByLabel(label).fill(text);
    await shows(page, rows, text);
  });
}

async function measureReport(t) {
  const page = await timed("drawn", async () => {
    const opened = await open(t, pathToFileURL(file).href);
    await shows(opened, ".tile", "Delivery rate");
    return opened;
  });
  await measureSearch(page, "Find", ".messages .content");
}

async function measureCapture(t) {
  const page = await open(t);
  page.setDefaultTimeout(600_000);
  await timed("read", () => page.setInputFiles("#capture-file", file).then(() => page.locator("#trial").waitFor()));
  await timed("then the report", () => shows(page, ".tile", "Delivery rate"));
  await page.getByRole("tab", { name: "Every sighting" }).click();
  await measureSearch(page, "Search", ".list .row");
}

// `test` only gives `open` its clean-up.
test(file, file.endsWith(".html") ? measureReport : measureCapture);
