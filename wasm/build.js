// Makes dist/index.html and dist/package from pkg/. `cargo xtask web` runs it: node build.js VERSION

import { createHash } from "node:crypto";
import { copyFileSync, mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { build } from "esbuild";
import { compress } from "lzma1";

const LARGEST_PAGE = 2_000_000;
const EXAMPLES = {
  "SIP MESSAGE in a Wireshark dump": "sip-message-in-a-wireshark-dump",
  "Off-network location": "off-network-with-location",
  "Notification in base64": "notification-in-base64",
  "File offer as a Java array": "file-offer-as-a-java-array",
  "Broken message": "message-cut-short",
};

const version = process.argv[2];
const text = (/** @type {string} */ path) => readFileSync(path, "utf8");
const hash = (/** @type {string} */ content) => `sha256-${createHash("sha256").update(content).digest("base64")}`;

const banner = {
  js: `/*! This holds the decoder of lzma1.\n\n${text("node_modules/lzma1/LICENSE").replaceAll("\r", "")}*/`,
};

/** The modules that page/embedded.d.ts declares. @type {Record<string, unknown>} */
const embedded = {
  // LZMA makes it a quarter smaller than gzip does, and it is nearly all of the page.
  "#embedded/wasm": Buffer.from(compress(readFileSync("pkg/sdsdump_wasm_bg.wasm"), 7)).toString("base64"),
  "#embedded/examples": {
    messages: Object.fromEntries(
      Object.entries(EXAMPLES).map(([label, name]) => [label, text(`../corpus/messages/${name}.txt`)]),
    ),
    trial: readFileSync("../corpus/demo.pcap.gz").toString("base64"),
    profile: text("../corpus/demo.toml"),
  },
};

/** @param {string} entry @param {import("esbuild").BuildOptions} options */
async function bundle(entry, options = {}) {
  /** @param {import("esbuild").PluginBuild} plugin */
  const setup = (plugin) => {
    plugin.onResolve({ filter: /^#embedded/ }, ({ path }) => ({ path, namespace: "embedded" }));
    plugin.onLoad({ filter: /./, namespace: "embedded" }, ({ path }) => ({
      contents: JSON.stringify(embedded[path]),
      loader: "json",
    }));
  };
  const common = {
    bundle: true,
    minify: true,
    write: false,
    plugins: [{ name: "embedded", setup }],
  };
  return (await build({ entryPoints: [entry], format: "esm", ...common, ...options })).outputFiles?.[0]?.text ?? "";
}

rmSync("dist", { recursive: true, force: true });
mkdirSync("dist/package", { recursive: true });

// A page opened from disk cannot start a worker that is a module.
embedded["#embedded/worker"] = await bundle("page/worker.ts", { format: "iife" });
const [script, style] = [await bundle("page/main.ts", { banner }), await bundle("page/page.css")];
/** @type {Record<string, string | undefined>} */
const slots = {
  SCRIPT: `<script type="module">${script}</script>`,
  STYLE: `<style>${style}</style>`,
  SCRIPT_HASH: hash(script),
  STYLE_HASH: hash(style),
  VERSION: version,
};
const page = text("page/index.html").replace(/(?:<!--)?%([A-Z_]+)%(?:-->)?/g, (_, name) => slots[name] ?? "");
const size = Buffer.byteLength(page);
if (size >= LARGEST_PAGE) throw new Error(`the page has ${size} octets, and has to stay under ${LARGEST_PAGE}`);
writeFileSync("dist/index.html", page);

const manifest = {
  name: "sdsdump",
  version,
  description: "Decodes 3GPP MCData short data, and follows it through packet captures",
  license: "MIT OR Apache-2.0",
  type: "module",
  exports: { types: "./index.d.ts", default: "./index.js" },
  engines: { node: ">=20" },
};
writeFileSync("dist/package/package.json", JSON.stringify(manifest, null, 2));
writeFileSync("dist/package/index.js", await bundle("package/index.ts", { minify: false, banner }));
writeFileSync("dist/package/index.d.ts", text("package/api.d.ts").replace("../../dissector/trial/viewer/", "./"));
for (const path of [
  "../dissector/trial/viewer/report-types.d.ts",
  "package/README.md",
  "../LICENSE-MIT",
  "../LICENSE-APACHE",
]) {
  copyFileSync(path, `dist/package/${path.split("/").at(-1)}`);
}
console.log(`Wrote wasm/dist/index.html (${size} octets) and wasm/dist/package`);
