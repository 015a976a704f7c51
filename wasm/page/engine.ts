// Starts the embedded WebAssembly.

import init from "#bindings";
import embedded from "#embedded/wasm";
import { inflated } from "../../dissector/trial/viewer/gzip.js";

/** Compiled once, and handed to each worker. */
export const engine: WebAssembly.Module = await WebAssembly.compile(await inflated(embedded).arrayBuffer());
await init({ module_or_path: engine });
