// The npm package's interface. All else in the bindings may change.

import "../page/engine.js";
import * as bindings from "#bindings";
import type { Report } from "../../dissector/trial/viewer/report-types.js";
import { parseSettings } from "../page/parse-settings.js";
import type { Decoded } from "../page/shown.js";
import type * as api from "./api.js";
import { type Checked, formOf, jsonOf, octetsOf, optionsOf } from "./arguments.js";

function withSettings<Result>(
  { profile, keyLog, keys }: Checked,
  use: (settings: bindings.Settings) => Result,
): Result {
  const settings = parseSettings({ profile, keylog: keyLog, keys });
  try {
    return use(settings);
  } finally {
    settings.free();
  }
}

export const decode: typeof api.decode = (input, options) => {
  const octets = octetsOf("input", input);
  const { form, details }: Decoded = JSON.parse(
    withSettings(optionsOf(options), (settings) => bindings.decode(octets, settings, 2 ** 32 - 1)),
  );
  return { form, records: details.map(({ record }) => record as api.SdsRecord) };
};

export const encode: typeof api.encode = (records: string | object, second?: unknown, third?: unknown) => {
  const lacksForm = typeof second === "object" && second !== null && third === undefined;
  const [json, form] = [jsonOf(records), formOf(lacksForm ? undefined : second)];
  return withSettings(optionsOf(lacksForm ? second : third), (settings) => bindings.encode(json, form, settings));
};

export const readCapture: typeof api.readCapture = (capture, given) => {
  const [octets, options] = [octetsOf("capture", capture), optionsOf(given)];
  const read = (offset: number, most: number): Uint8Array => octets.subarray(offset, offset + most);
  const trial = withSettings(
    options,
    (settings) => new bindings.Trial([options.name], [read], Float64Array.of(octets.length), settings),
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
