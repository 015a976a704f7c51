// The modules that build.js supplies. They are declared here so that `tsc` needs no build.

/** The exports of ../src. */
declare module "#bindings" {
  export default function init(options: { module_or_path: WebAssembly.Module }): Promise<unknown>;

  export class Settings {
    constructor(profile?: Uint8Array, keyLog?: Uint8Array);
    free(): void;
  }

  export class Trial {
    constructor(names: string[], readers: ((most: number) => Uint8Array)[], settings: Settings);
    summary(): string;
    search(query: string): number;
    rows(first: number, count: number): string;
    detail(row: number): string;
    export(name: string, write: (piece: Uint8Array<ArrayBuffer>) => void): void;
    free(): void;
  }

  export function decode(input: Uint8Array, settings: Settings, most: number): string;
  export function encode(json: string, form: string, settings: Settings): Uint8Array<ArrayBuffer>[];
  export function purpose(name: string, start: Uint8Array): "capture" | "keylog" | "profile" | "message";
}

declare module "#embedded/wasm" {
  /** Base64 of gzip. */
  const module: string;
  export default module;
}

declare module "#embedded/worker" {
  const script: string;
  export default script;
}

declare module "#embedded/examples" {
  const examples: { messages: Record<string, string>; trial: string };
  export default examples;
}
