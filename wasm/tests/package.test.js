// The npm package, packed and installed as a user would have it.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { copyFileSync, existsSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { after, test } from "node:test";
import { pathToFileURL } from "node:url";
import { gzipSync } from "node:zlib";
import { corpus, records, sdsdump } from "./command.js";

const folder = mkdtempSync(join(tmpdir(), "sdsdump-"));
after(() => rmSync(folder, { recursive: true }));
const run = (program, ...words) =>
  execFileSync(program, words, { cwd: folder, encoding: "utf8", stdio: "pipe" }).trim();
writeFileSync(join(folder, "package.json"), '{"type": "module"}');
run("npm", "install", "--offline", run("npm", "pack", "--silent", join(import.meta.dirname, "../dist/package")));
const { decode, encode, readCapture } = await import(pathToFileURL(join(folder, "node_modules/sdsdump/index.js")));

test("every capture in the corpus gives the command line's records and report", () => {
  const names = readdirSync(corpus()).filter((name) => /\.pcap(ng)?$/.test(name));
  assert.ok(names.length >= 10);
  for (const name of names) {
    const keys = corpus(name.replace(/\.pcap.*/, ".keylog"));
    const [keyLog, options] = existsSync(keys) ? [readFileSync(keys), ["--keylog", keys]] : [undefined, []];
    const expected = {
      records: records(sdsdump(["--json", name, ...options])),
      report: JSON.parse(sdsdump(["report", "--json", name, ...options])),
    };
    assert.deepEqual(readCapture(readFileSync(corpus(name)), { name, keyLog }), expected, name);
  }
});

test("the KMS's responses open the protected trial, and a key that does not fit is refused", () => {
  const [capture, ...keys] = ["pcap", "init.xml", "keys.xml"].map((kind) =>
    readFileSync(corpus(`protected-trial.${kind}`)),
  );
  const expected = records(readFileSync(corpus("protected-trial.jsonl")));
  assert.deepEqual(readCapture(capture, { keys }).records, expected);
  assert.equal(decode(readFileSync(corpus("messages/i-message.bin")), { keys }).records[0].opened, true);
  const other = keys.map((file) => String(file).replace("bob@", "rob@"));
  assert.throws(
    () => readCapture(capture, { keys: other }),
    /options.keys\[1\]: line 18: UserDecryptKey is not the key/,
  );
});

test("every message in the corpus gives the command line's records", () => {
  const paths = readdirSync(corpus("messages"))
    .filter((name) => !name.endsWith(".jsonl"))
    .map((name) => corpus(`messages/${name}`));
  assert.ok(paths.length >= 10);
  for (const path of paths)
    assert.deepEqual(decode(readFileSync(path)).records, records(sdsdump(["decode", "--json", path])), path);
});

test("encoding takes a profile, and mistakes name their place", () => {
  const profile = readFileSync(corpus("inputs/profile.toml"), "utf8");
  const [sealed] = encode({ type: "DATA PAYLOAD", text: "Hi", protected: { key_id: "10a0b0c0" } }, "bodies", {
    profile,
  });
  assert.deepEqual(
    [decode(sealed).records[0].payloads, decode(sealed, { profile }).records[0].payloads],
    [undefined, [{ type: "TEXT", text: "Hi" }]],
  );
  assert.throws(() => encode({ txt: "Hi", text: "Hi" }), /line 1: `txt`/);
  assert.throws(() => decode("03", { profile: "\n[timer]" }), /the profile: line 2/);
  assert.throws(() => readCapture(sealed), /not a pcap/);
});

test("the options may take the form's place, and every wrong argument is named", () => {
  const profile = readFileSync(corpus("inputs/profile.toml"));
  const [sealed] = encode({ type: "DATA PAYLOAD", text: "Hi", protected: { key_id: "10a0b0c0" } }, { profile });
  assert.equal(decode(sealed.buffer, { profile }).records[0].payloads[0].text, "Hi");
  const circular = {};
  circular.itself = circular;
  for (const [call, name] of [
    [() => decode(), "input"],
    [() => decode(3), "input"],
    [() => decode("03", "profile"), "options"],
    [() => decode("03", { profile: { timers: {} } }), "options.profile"],
    [() => decode("03", { keyLog: 7 }), "options.keyLog"],
    [() => decode("03", { keylog: "" }), "options.keylog"],
    [() => encode(), "records"],
    [() => encode(circular), "records"],
    [() => encode({ text: "Hi" }, 5), "form"],
    [() => encode({ text: "Hi" }, "fax"), "form"],
    [() => encode({ text: "Hi" }, ["sip"]), "options"],
    [() => encode({ text: "Hi" }, {}, {}), "form"],
    [() => readCapture(null), "capture"],
    [() => readCapture(sealed, { name: 1 }), "options.name"],
  ]) {
    assert.throws(call, (error) => error instanceof TypeError && error.message.startsWith(`\`${name}\``), String(call));
  }
});

test("a log and a compressed capture are read as captures", () => {
  const log = Buffer.concat([Buffer.from("received:\n"), readFileSync(corpus("messages/sip-message.bin"))]);
  for (const input of [log, gzipSync(readFileSync(corpus("trial.pcap")))])
    assert.deepEqual(readCapture(input).records, records(sdsdump(["--json", "-"], input)));
});

test("the README's example runs, and the types check a caller", () => {
  const example = readFileSync(join(folder, "node_modules/sdsdump/README.md"), "utf8").split(/```(?:js)?/)[1];
  writeFileSync(join(folder, "example.js"), example);
  copyFileSync(corpus("trial.pcap"), join(folder, "trial.pcap"));
  assert.match(run("node", "example.js"), /text: 'Hi'.*rejected: 1/s);
  const caller =
    'import { encode, readCapture } from "sdsdump";\nreadCapture(encode({}, "pcapng")[0]).report.summary.messages satisfies number;\n// @ts-expect-error\nencode({}, "fax");';
  writeFileSync(join(folder, "caller.ts"), caller);
  assert.equal(
    run(
      join(import.meta.dirname, "../node_modules/.bin/tsc"),
      "--noEmit",
      "--strict",
      "--module",
      "nodenext",
      "caller.ts",
    ),
    "",
  );
});
