import type { Report, Severity } from "../../dissector/trial/viewer/report-types.js";

export type { Report };

/** A file's content, or pasted text. */
export type Content = string | Uint8Array | ArrayBuffer;

/** What to wrap each message in. */
export type Form = "bodies" | "multipart" | "sip" | "msrp" | "datagram" | "pcapng";

export interface Options {
  /** A profile, in TOML. */
  profile?: Content;
  /** TLS secrets, in the SSLKEYLOGFILE format. */
  keyLog?: Content;
  /** A KMS's XML responses, with its certificate and with users' keys. */
  keys?: Content[];
  /** What findings and errors call a capture. */
  name?: string;
}

/** One line of `sdsdump --json`; docs/json.md has every key. */
export interface SdsRecord {
  kind: string;
  frame?: number;
  time?: string;
  type?: string;
  sent?: string;
  conversation_id?: string;
  message_id?: string;
  in_reply_to?: string;
  disposition_request?: string;
  disposition?: string;
  sender?: string;
  recipient?: string;
  group?: string;
  payloads?: {
    type: string;
    text?: string;
    hex?: string;
    latitude?: number;
    longitude?: number;
    [key: string]: unknown;
  }[];
  findings?: { rule: string; severity: Severity; text: string; offset?: number }[];
  [key: string]: unknown;
}

/** Takes whatever `sdsdump decode` takes. Throws if it is in no known form, or holds no MCData. */
export function decode(input: Content, options?: Options): { form: string; records: SdsRecord[] };

/** Takes what `sdsdump encode` takes, as text or as objects, and gives each body, chunk or file. */
export function encode(records: string | object, options?: Options): Uint8Array[];
export function encode(records: string | object, form?: Form, options?: Options): Uint8Array[];

/**
 * What `sdsdump --json` and `sdsdump report --json` print for a capture, a dump or a log, which may
 * be compressed or in an archive. Throws if it is none of these.
 */
export function readCapture(capture: Content, options?: Options): { records: SdsRecord[]; report: Report };
