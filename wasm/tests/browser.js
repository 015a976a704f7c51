// Opens pages from disk in Chromium, and fails a test whose page makes a request or logs an error.

import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import { after } from "node:test";
import { pathToFileURL } from "node:url";
import { chromium } from "playwright-core";

const found = process.env.PATH.split(delimiter)
  .flatMap((folder) => ["chromium", "chromium-browser", "google-chrome"].map((name) => join(folder, name)))
  .find(existsSync);
const executablePath = process.env.CHROMIUM ?? found ?? assert.fail("install Chromium, or name it in CHROMIUM");
const browser = await chromium.launch({
  executablePath,
  args: ["--disable-background-networking", "--disable-component-update", "--disable-sync"],
});
after(() => browser.close());

export const PAGE = pathToFileURL(join(import.meta.dirname, "../dist/index.html")).href;

export async function open(test, address = PAGE, options = {}) {
  const context = await browser.newContext({ permissions: ["clipboard-read", "clipboard-write"], ...options });
  const [page, trouble] = [await context.newPage(), []];
  const isOwn = (url) => url.startsWith("blob:") || url === address.replace(/#.*/, "");
  context.on("request", (request) => isOwn(request.url()) || trouble.push(request.url()));
  page.on("console", (message) => message.type() === "error" && trouble.push(message.text()));
  page.on("pageerror", (error) => trouble.push(error.stack));
  test.after(async () => {
    await context.close();
    assert.deepEqual(trouble, []);
  });
  await page.goto(address);
  await page.locator("#starting").waitFor({ state: "detached" });
  return Object.assign(page, { trouble });
}

/** Waits until the first match holds the text. */
export function shows(page, selector, text) {
  return page.locator(selector, { hasText: text }).first().waitFor();
}
