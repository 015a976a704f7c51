// Starts the embedded WebAssembly.

import { decompress } from "lzma1";
import init from "#bindings";
import embedded from "#embedded/wasm";
import { fromBase64 } from "../../dissector/trial/viewer/gzip.js";

/** Compiled once, and handed to each worker. */
export const engine: WebAssembly.Module = await WebAssembly.compile(new Uint8Array(decompress(fromBase64(embedded))));
await init({ module_or_path: engine });
