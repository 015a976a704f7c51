// Pasting, sharing and composing.

import assert from "node:assert/strict";
import { test } from "node:test";
import { open, PAGE, shows } from "./browser.js";
import { corpus, records, sdsdump } from "./command.js";

const HI = "03 01 78 00 03 01 48 69";
const chosenOctets = async (page) => (await page.locator("#decoded .digits .chosen").allTextContents()).join(" ");
const chosenField = (page) => page.locator("#decoded [aria-selected=true] .name").textContent();
const clipboard = (page) => page.evaluate(() => navigator.clipboard.readText());

test("it decodes as one types, and says which form it took", async (t) => {
  const page = await open(t);
  await page.getByLabel("Paste a message").pressSequentially(HI);
  await shows(page, "#form", "Read as hex of a message.");
  await shows(page, "#decoded .said", '"Hi"');
  await page.getByLabel("Paste a message").pressSequentially(" zz");
  await shows(page, "#decode-problem", "`zz` is not hex");
  assert.equal(await page.locator("#decoded .detail").count(), 0);
});

test("the tree and the octets highlight each other, by mouse and keyboard", async (t) => {
  const page = await open(t);
  await page.fill("#pasted", HI);
  await page.getByRole("treeitem", { name: "Length" }).click();
  assert.equal(await chosenOctets(page), "00 03");
  await page.keyboard.press("ArrowLeft");
  assert.deepEqual([await chosenField(page), await chosenOctets(page)], ["Payload", "78 00 03 01 48 69"]);
  await page.locator("#decoded .digits [data-offset='6']").click();
  assert.equal(await chosenField(page), "Data");
  await page.keyboard.press("ArrowLeft");
  assert.equal(await chosenField(page), "Content type");
  await page.locator("#decoded .digits [data-offset='1']").hover();
  await shows(page, "[role=treeitem].hovered", "TS 24.282 15.2.12");
});

test("a broken message shows what came before, and its finding points at the octets", async (t) => {
  const page = await open(t);
  await page.getByRole("button", { name: "Broken message" }).click();
  await shows(page, "#decoded h2", "engine-1@mc.example → group incident-7@mc.example");
  await shows(page, "#decoded .findings", "error truncated");
  await page.getByRole("button", { name: "Show offset" }).click();
  assert.match(await chosenOctets(page), /^78 /);
});

test("every example decodes, and fits a narrow screen", async (t) => {
  const page = await open(t, PAGE, { viewport: { width: 375, height: 700 } });
  const examples = await page.locator("#examples button").all();
  assert.equal(examples.length, 5);
  for (const example of examples) {
    await example.click();
    await shows(page, "#form", "Read as");
    assert.equal(await page.evaluate(() => document.documentElement.scrollWidth), 375);
  }
});

test("markup and bidirectional controls in a payload stay text", async (t) => {
  const page = await open(t);
  const markup = "<img src=x onerror=alert(1)><a href=x>";
  await page.fill("#pasted", String(sdsdump(["encode", "--hex"], JSON.stringify({ text: `${markup}\u202e` }))));
  await shows(page, "#decoded .said", `${markup}\\u{202e}`);
  assert.equal(await page.locator("img, a").count(), 0);
});

test("the content security policy forbids connections", async (t) => {
  const page = await open(t);
  assert.equal(
    await page.evaluate(() =>
      fetch("data:,x").then(
        () => "fetched",
        () => "refused",
      ),
    ),
    "refused",
  );
  assert.match(page.trouble.splice(0).join(), /connect-src 'none'/);
});

test("a share link is made only on request, and holds no key", async (t) => {
  const page = await open(t);
  await page.setInputFiles("#profile-file", corpus("inputs/profile.toml"));
  await page.fill("#pasted", HI);
  assert.equal(await page.inputValue("#link"), "");
  await page.getByRole("button", { name: "Make a share link" }).click();
  await shows(page, "#link-status", "Copied");
  assert.deepEqual([await clipboard(page), page.url()], [`${PAGE}#v1=MDMgMDEgNzggMDAgMDMgMDEgNDggNjk`, PAGE]);
});

test("no share link is made of text that holds a secret", async (t) => {
  const page = await open(t);
  const message = `MESSAGE sip:a@x SIP/2.0\r\nAuthorization: Bearer abc\r\nc: application/vnd.3gpp.mcdata-payload\r\nl: 8\r\n\r\n`;
  await page.fill("#pasted", Buffer.from(message).toString("hex") + HI.replaceAll(" ", ""));
  await page.getByRole("button", { name: "Make a share link" }).click();
  await shows(page, "#decode-problem", "holds a key or an access token");
  assert.equal(await page.inputValue("#link"), "");
});

test("a version 1 link opens, and a damaged one says so", async (t) => {
  await shows(await open(t, `${PAGE}#v1=MDMgMDEgNzggMDAgMDMgMDEgNDggNjk`), "#decoded .said", '"Hi"');
  await shows(await open(t, `${PAGE}#v1=MDMgM`), "#decode-problem", "damaged");
});

test("what is composed can be copied as hex, base64 or a SIP MESSAGE", async (t) => {
  const page = await open(t);
  await page.getByRole("tab", { name: "Compose" }).click();
  await page.fill("[name=text]", 'Grüße "1" \\');
  await page.fill("[name=recipient]", "sip:carol@x");
  for (const [wrapping, notation] of [
    ["bodies", "hex"],
    ["bodies", "base64"],
    ["datagram", "hex"],
    ["sip", "text"],
  ]) {
    await page.selectOption("#wrapping", wrapping);
    await page.selectOption("#notation", notation);
    await page.getByRole("button", { name: "Copy" }).click();
    await shows(page, "#copy-status", "Copied");
    const [record] = records(sdsdump(["decode", "--json"], await clipboard(page)));
    assert.deepEqual(
      [record.payloads[0].text, record.recipient, record.findings],
      ['Grüße "1" \\', wrapping === "bodies" ? undefined : "sip:carol@x", undefined],
    );
  }
  await page.selectOption("[name=type]", "SDS NOTIFICATION");
  await shows(page, "#preview h2", "DELIVERED");
  await page.fill("[name=message_id]", "12");
  await shows(page, "#compose-problem", "`message_id`: expected a UUID");
});

test("a decoded message can be edited", async (t) => {
  const page = await open(t);
  await page.fill("#pasted", HI);
  await page.getByRole("button", { name: "Edit in Compose" }).click();
  await page.fill("[name=text]", "Ho");
  await page.selectOption("#notation", "hex");
  assert.equal(await page.inputValue("#encoded"), "030178000301486f");
});
