// Times the page on a capture, or an HTML report: node wasm/measure.js FILE
// It searches for a text of `cargo xtask workload`.

import { resolve } from "node:path";
import { test } from "node:test";
import { pathToFileURL } from "node:url";
import { open, shows } from "./tests/browser.js";

const file = resolve(process.argv[2]);

async function timed(label, work) {
  const start = performance.now();
  const result = await work();
  console.log(`${label}: ${((performance.now() - start) / 1000).toFixed(2)} s`);
  return result;
}

async function measureReport(t) {
  const page = await timed("drawn", async () => {
    const opened = await open(t, pathToFileURL(file).href);
    await shows(opened, ".tile", "Delivery rate");
    return opened;
  });
  await timed("search", () =>
    page
      .getByLabel("Find")
      .fill("unit 777 to stage user-277@")
      .then(() => shows(page, ".messages .content", "Unit 777 ")),
  );
}

async function measureCapture(t) {
  const page = await open(t);
  page.setDefaultTimeout(600_000);
  await timed("read", () => page.setInputFiles("#capture-file", file).then(() => page.locator("#trial").waitFor()));
  await timed("then the report", () => shows(page, ".tile", "Delivery rate"));
  await page.getByRole("tab", { name: "Every sighting" }).click();
  await timed("search", () =>
    page
      .getByLabel("Search")
      .fill("unit 777 to stage user-277@")
      .then(() => shows(page, ".list .row", "Unit 777 ")),
  );
}

// `test` only gives `open` its clean-up.
test(file, file.endsWith(".html") ? measureReport : measureCapture);
