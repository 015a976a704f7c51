// The modules that build.js makes up from files.

declare module "#embedded/wasm" {
  /** Base64 of LZMA. */
  const module: string;
  export default module;
}

declare module "#embedded/worker" {
  const script: string;
  export default script;
}

declare module "#embedded/examples" {
  const examples: { messages: Record<string, string>; trial: string; profile: string };
  export default examples;
}
