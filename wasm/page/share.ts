// Share links: `#v1=` and the pasted text, as base64url of UTF-8. A browser sends no fragment to a server.

import { fromBase64 } from "../../dissector/trial/viewer/gzip.js";
import { toBase64 } from "./controls.js";

const PREFIX = "#v1=";

export function withoutFragment(): string {
  return location.href.replace(/#.*/, "");
}

export function shareLink(text: string): string {
  return (
    withoutFragment() +
    PREFIX +
    toBase64(new TextEncoder().encode(text)).replaceAll("+", "-").replaceAll("/", "_").replaceAll("=", "")
  );
}

export function sharedText(): string | undefined {
  if (!/^#v\d+=/.test(location.hash)) return undefined;
  if (!location.hash.startsWith(PREFIX)) throw new Error("This link was made by a later version of the page.");
  try {
    return new TextDecoder("utf-8", { fatal: true }).decode(
      fromBase64(location.hash.slice(PREFIX.length).replaceAll("-", "+").replaceAll("_", "/")),
    );
  } catch {
    throw new Error("This link is damaged; it may have been cut short.");
  }
}
