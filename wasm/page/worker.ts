// Reads captures off the page's thread, and answers questions about them.

import init, { Trial } from "#bindings";
import type { Entry } from "../../dissector/trial/viewer/view-types.js";
import { parseSettings, type SettingFiles } from "./parse-settings.js";
import type { Detail, Row } from "./shown.js";

declare const FileReaderSync: new () => { readAsArrayBuffer(blob: Blob): ArrayBuffer };

/** Each read of a file costs a round trip to the browser, so one that goes straight on fetches this much. */
const PIECE = 4 << 20;
/** Less is fetched for a look at a file's start, or at an archive's headers. */
const GLANCE = 64 << 10;

export interface Question {
  id: number;
  name: keyof Services;
  arguments: unknown[];
}
export type Reply = { id: number; result: unknown } | { id: number; error: string } | { octetsRead: number };
export type Services = typeof services;

let trial: Trial;
let octetsRead = 0;

function readerOf(file: File): (offset: number, most: number) => Uint8Array {
  let [start, piece] = [-1, new Uint8Array()];
  return (offset, most) => {
    if (offset < start || offset >= start + piece.length) {
      postMessage({ octetsRead } satisfies Reply);
      const slice = file.slice(offset, offset + (offset === start + piece.length ? PIECE : GLANCE));
      [start, piece] = [offset, new Uint8Array(new FileReaderSync().readAsArrayBuffer(slice))];
      octetsRead += piece.length;
    }
    return piece.subarray(offset - start, offset - start + most);
  };
}

const services = {
  async read(engine: WebAssembly.Module, captures: File[], settings: SettingFiles): Promise<string> {
    await init({ module_or_path: engine });
    trial = new Trial(
      captures.map((file) => file.name),
      captures.map(readerOf),
      Float64Array.from(captures, (file) => file.size),
      parseSettings(settings),
    );
    return [`${trial.summary()}.`, ...trial.remarks()].join(" ");
  },
  compare: (baseline: File): void => trial.compare(baseline.name, readerOf(baseline), baseline.size),
  batch: (number: number): Entry[] => JSON.parse(trial.batch(number)),
  search: (query: string): number => trial.search(query),
  rows: (first: number, count: number): Row[] => JSON.parse(trial.rows(first, count)),
  detail: (row: number): Detail | null => JSON.parse(trial.detail(row)),
  export(name: string): Blob {
    const pieces: Uint8Array<ArrayBuffer>[] = [];
    trial.export(name, (piece) => pieces.push(piece));
    return new Blob(pieces);
  },
};

self.onmessage = async ({ data: question }: MessageEvent<Question>) => {
  try {
    postMessage({
      id: question.id,
      result: await Reflect.apply(services[question.name], null, question.arguments),
    } satisfies Reply);
  } catch (error) {
    const cause =
      error instanceof WebAssembly.RuntimeError
        ? "the decoder stopped, most likely for lack of memory; use the sdsdump command for this capture"
        : (error as Error).message;
    postMessage({ id: question.id, error: cause } satisfies Reply);
  }
};
