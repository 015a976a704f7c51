/** The object that `sdsdump report --json` prints; docs/json.md describes it. */
export interface Report {
  summary: Tally & {
    encrypted_sightings?: number;
    unfollowed?: { attempts: number; statuses: Record<string, number> };
    capture: {
      packets: number;
      sightings: number;
      start?: string;
      end?: string;
      passed_over: Record<string, number>;
      files: { name: string; start?: string; end?: string; clock_offset_ms?: number }[];
    };
    targets: Target[];
    caveats: string[];
    causes: Cause[];
    failures: Failure[];
    nodes: Server[];
    devices: number;
    reach_unknown: number;
    links: Link[];
    latency_bases: { basis: LatencyBasis; delivered_ms: Latencies }[];
    worst: Spot[];
    intervals: Interval[];
    cells: (Tally & { cell: string })[];
    senders: NamedTally[];
    recipients: NamedTally[];
    groups: (NamedTally & { missed?: { uri: string; count: number; addressed: number }[] })[];
  };
  baseline?: Baseline;
  findings: Finding[];
  messages: Message[];
  refused_invites: RefusedInvite[];
  conversations: Conversation[];
}

export type Outcome =
  "read" | "delivered" | "undelivered" | "rejected" | "unanswered" | "pending" | "unconfirmed" | "sent";
export type LatencyBasis = "round-trip" | "one-way" | "partial";
export type Severity = "error" | "warning" | "note";

export interface Latencies {
  count: number;
  p50: number;
  p95: number;
  p99: number;
  max: number;
  /** How many are of each basis, where there are several. */
  bases?: Partial<Record<LatencyBasis, number>>;
}

export interface Tally {
  messages: number;
  outcomes: Record<Outcome, number>;
  delivery_rate?: number;
  reach_rate?: number;
  reached: number;
  unreached: number;
  failed: number;
  decided: number;
  delivered_ms?: Latencies;
  read_ms?: Latencies;
}

export interface NamedTally extends Tally {
  uri: string;
}

export interface Interval extends Tally {
  start: string;
  end: string;
  /** The worst is 1. */
  rank: number;
}

export interface Target {
  name: string;
  limit: number;
  value?: number;
  samples: number;
  met: boolean;
  title: string;
  limit_text: string;
  value_text: string;
}

export interface Failure {
  node?: string;
  name?: string;
  fault: "refused" | "unanswered" | "kept" | "undelivered" | "unconfirmed" | "uninformed";
  status?: number;
  warning_code?: number;
  or_beyond?: boolean;
  count: number;
  text: string;
}

/** Failures of one kind, with all devices folded together. */
export interface Cause extends Failure {
  devices?: number;
  /** Whether the message is known not to have arrived. */
  died: boolean;
  first?: string;
  last?: string;
  recipients: { uri: string; count: number }[];
  other_recipients?: number;
}

export interface Server {
  node: string;
  name?: string;
  hold_ms: Latencies;
  stands_out: boolean;
}

export interface Link {
  /** A server's `node`, or `devices`. */
  src: string;
  src_name?: string;
  dst: string;
  dst_name?: string;
  messages: number;
  failures: number;
  answer_ms?: Latencies;
}

export type Spot = { fault: "failures" | "latency"; stands_out: boolean; text: string } & (
  | { by: "period"; start: string; end: string }
  | { by: "cell" | "sender" | "recipient" | "group"; name: string }
);

export type Change = "better" | "worse" | "no clear change" | "not comparable" | "new" | "gone";

export interface Counted {
  name: string;
  before: number;
  now: number;
  change: Change;
  /** Its place in `summary.causes`. */
  cause?: number;
}

export interface Baseline {
  name: string;
  verdict: string;
  messages_before: number;
  figures: {
    name: string;
    title: string;
    before?: number;
    now?: number;
    before_text: string;
    now_text: string;
    samples_before: number;
    samples_now: number;
    change: Change;
  }[];
  causes: Counted[];
  findings: Counted[];
  notes: string[];
}

export interface Finding {
  rule: string;
  severity: Severity;
  text: string;
  frames: number[];
  time?: string;
  party?: string;
  message_id?: string;
  clause?: string;
  expected?: string;
  seen?: string;
}

export interface Answer {
  status: number;
  reason?: string;
  warning_code?: number;
  warning_text?: string;
  warning_meaning?: string;
  frame: number;
  time: string;
}

export interface Fate {
  outcome: Outcome;
  delivered_ms?: number;
  read_ms?: number;
  rejection?: Answer;
  reached?: boolean;
  sender_informed?: boolean;
  latency_basis?: LatencyBasis;
  failed_at?: Ends & { frame: number; status?: number; or_beyond?: boolean };
}

export interface Ends {
  src: string;
  dst: string;
  src_node: string;
  dst_node: string;
  src_name?: string;
  dst_name?: string;
}

export interface Hop extends Ends {
  disposition?: string;
  sender?: string;
  recipient?: string;
  frame: number;
  time: string;
  carrier: string;
  method?: string;
  retry?: boolean;
  after_frame?: number;
  after_ms?: number;
  answer_ms?: number;
  copies: number;
  answer?: Answer;
}

/** A standalone SDS that failed at its INVITE, and so has no Message ID. */
export interface RefusedInvite extends Fate {
  frame: number;
  time: string;
  sender?: string;
  recipient?: string;
  group?: string;
  cell?: string;
  members?: { addressed: number; reached: number; confirmed: number };
  recipients: (Fate & { uri: string })[];
  invites?: Hop[];
}

export interface Message extends RefusedInvite {
  message_id: string;
  conversation_id: string;
  type: string;
  continued_as?: string;
  application_id?: number;
  application?: string;
  disposition_request?: string;
  content?: string;
  latitude?: number;
  longitude?: number;
  hops: Hop[];
  notifications: Hop[];
}

export interface Conversation {
  conversation_id: string;
  conversation_name?: string;
  message_ids: string[];
  depths: number[];
}
