// The command line, as the reference for what the WebAssembly should give.

import { spawnSync } from "node:child_process";
import { join, resolve } from "node:path";

export const corpus = (name = "") => join(import.meta.dirname, "../../corpus", name);

const program = resolve(corpus(".."), process.env.SDSDUMP ?? "target/release/sdsdump");

export function sdsdump(words, input) {
  const { stdout, error } = spawnSync(program, words, { cwd: corpus(), input, maxBuffer: 2 ** 30 });
  if (error) throw new Error("run `cargo build --release` first, or name the command in SDSDUMP", { cause: error });
  return stdout;
}

export const records = (output) =>
  String(output)
    .split("\n")
    .slice(0, -1)
    .map((line) => JSON.parse(line));

/** A capture of `count` messages, whose texts are `make(0)`, `make(1)` and so on. */
export function captureOf(count, make) {
  const lines = Array.from({ length: count }, (_, number) =>
    JSON.stringify({ sender: "sip:a@x", recipient: "sip:b@x", text: make(number) }),
  );
  return sdsdump(["encode", "--as", "pcapng"], lines.join("\n"));
}
