// The npm package's interface. All else in the bindings may change.

import "../page/engine.js";
import * as bindings from "#bindings";
import type { Report } from "../../dissector/trial/viewer/report-types.js";
import type { Decoded } from "../page/shown.js";
import type * as api from "./api.js";

function octetsOf(content: api.Content): Uint8Array {
  return typeof content === "string" ? new TextEncoder().encode(content) : content;
}

function withSettings<Result>({ profile, keyLog }: api.Options, use: (settings: bindings.Settings) => Result): Result {
  const settings = new bindings.Settings(
    ...[profile, keyLog].map((content) => (content === undefined ? undefined : octetsOf(content))),
  );
  try {
    return use(settings);
  } finally {
    settings.free();
  }
}

export const decode: typeof api.decode = (input, options = {}) => {
  const { form, details }: Decoded = JSON.parse(
    withSettings(options, (settings) => bindings.decode(octetsOf(input), settings, 2 ** 32 - 1)),
  );
  return { form, records: details.map(({ record }) => record as api.SdsRecord) };
};

export const encode: typeof api.encode = (records, form = "bodies", options = {}) =>
  withSettings(options, (settings) =>
    bindings.encode(typeof records === "string" ? records : JSON.stringify(records), form, settings),
  );

export const readCapture: typeof api.readCapture = (capture, options = {}) => {
  let unread = capture;
  const read = (most: number): Uint8Array => {
    const piece = unread.subarray(0, most);
    unread = unread.subarray(piece.length);
    return piece;
  };
  const trial = withSettings(
    options,
    (settings) => new bindings.Trial([options.name ?? "the capture"], [read], settings),
  );
  const exported = (name: string): string => {
    const [decoder, parts] = [new TextDecoder(), [] as string[]];
    trial.export(name, (piece) => parts.push(decoder.decode(piece, { stream: true })));
    return parts.join("");
  };
  try {
    const records = exported("messages.jsonl")
      .split("\n")
      .slice(0, -1)
      .map((line): api.SdsRecord => JSON.parse(line));
    return { records, report: JSON.parse(exported("report.json")) as Report };
  } finally {
    trial.free();
  }
};
