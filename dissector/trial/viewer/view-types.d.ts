import type { Baseline, Finding, LatencyBasis, Outcome, Report } from "#viewer/report-types.js";

/** What the viewer is given first. It is no supported format, unlike the report's JSON. */
export interface View {
  summary: Report["summary"];
  findings: Finding[];
  baseline?: Baseline;
  /** Whether every target was met, and that in words. */
  ruling: [isMet: boolean, detail: string] | null;
  conversations: number;
  /** How many entries a batch holds. */
  batch: number;
  /** What the numbers in `Columns` stand for. */
  names: string[];
  hosts: { node: string; name?: string; is_device: boolean }[];
  outcomes: Outcome[];
  bases: LatencyBasis[];
  /** Each is the places in `summary.links` that some message crossed. */
  routes: number[][];
  columns: Columns;
}

/** What is needed to list, sort and choose the entries: one array for each key, in time order. */
export interface Columns {
  message_id: (string | null)[];
  /** Milliseconds since 1970. */
  time: (number | null)[];
  frame: number[];
  outcome: number[];
  sender: (number | null)[];
  group: (number | null)[];
  recipients: number[][];
  /** Those of `recipients` that it did not reach. */
  missed: number[][];
  cell: (number | null)[];
  route: number[];
  /** Places in `summary.causes`. */
  causes: number[][];
  delivered_ms: (number | null)[];
  read_ms: (number | null)[];
  basis: (number | null)[];
  content: string[];
  location: ([latitude: number, longitude: number] | null)[];
  conversation: (string | null)[];
  /** The entry's place when the conversations are read through, and how deep a reply it is. */
  thread: ([place: number, depth: number] | null)[];
}

/** One entry of `Columns`, with its numbers looked up. */
export interface Row {
  index: number;
  messageId: string | undefined;
  time: number | undefined;
  frame: number;
  outcome: Outcome;
  sender: string | undefined;
  group: string | undefined;
  recipients: string[];
  missed: string[];
  cell: string | undefined;
  links: number[];
  causes: number[];
  deliveredMs: number | undefined;
  readMs: number | undefined;
  basis: LatencyBasis | undefined;
  content: string;
  location: [latitude: number, longitude: number] | undefined;
  conversation: string | undefined;
  place: number;
  depth: number;
}

/** A message, or a refused INVITE, in full. */
export interface Entry {
  /** Its outcome, with the latency or the place where it died. */
  text: string;
  facts: [label: string, value: string][];
  application?: string;
  /** Of a message for several. */
  members: { uri: string; outcome: Outcome; reached?: boolean; text: string }[];
  legs: Leg[];
}

/** Times are microseconds since the entry's first leg, and null where the clocks cannot be compared. */
export type Leg = [
  src: number,
  dst: number,
  parent: number | null,
  kind: "message" | "invite" | "notification",
  label: string,
  frame: number,
  time: number | null,
  copies: number,
  /** Whom a message's leg is for, or who wrote a notification. */
  user: string | null,
  /** How a branch of the message died on this leg. */
  death: "refused" | "unanswered" | "kept" | null,
  answer: [status: number, reason: string, frame: number, time: number | null] | null,
];

/** Gives the entries of one batch in full. */
export type LoadBatch = (batch: number) => Promise<Entry[]>;

/** Some of the messages, and how a sentence names them: "sent from cell 7". */
export interface Choice {
  words: string;
  admits(row: Row): boolean;
}

/** What each part of the report draws from, and how it hands the reader on. */
export interface Trial {
  view: View;
  rows: Row[];
  rowOf(messageId: string | undefined): Row | undefined;
  entry(row: Row): Promise<Entry>;
  /** Narrows the list of messages, and goes there. */
  choose(choice: Choice): void;
}
