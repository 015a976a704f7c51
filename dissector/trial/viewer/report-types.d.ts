/** The object that `sdsdump report --json` prints; docs/json.md describes it. */
export interface Report {
  summary: Tally & {
    encrypted_sightings?: number;
    capture: { packets: number; start?: string; end?: string; passed_over: Record<string, number> };
    senders: NamedTally[];
    recipients: NamedTally[];
    groups: NamedTally[];
  };
  findings: Finding[];
  messages: Message[];
  conversations: Conversation[];
}

export type Outcome = "read" | "delivered" | "undelivered" | "rejected" | "unconfirmed" | "sent";
export type Severity = "error" | "warning" | "note";

export interface Latencies {
  count: number;
  p50: number;
  p95: number;
  p99: number;
  max: number;
}

export interface Tally {
  messages: number;
  outcomes: Record<Outcome, number>;
  delivery_rate?: number;
  delivered_ms?: Latencies;
  read_ms?: Latencies;
}

export interface NamedTally extends Tally {
  uri: string;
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
}

export interface Hop {
  disposition?: string;
  sender?: string;
  recipient?: string;
  frame: number;
  time: string;
  src: string;
  dst: string;
  carrier: string;
  copies: number;
  answer?: Answer;
}

export interface Message extends Fate {
  message_id: string;
  conversation_id: string;
  type: string;
  frame: number;
  time: string;
  sender?: string;
  recipient?: string;
  group?: string;
  application_id?: number;
  application?: string;
  disposition_request?: string;
  content?: string;
  latitude?: number;
  longitude?: number;
  recipients: (Fate & { uri: string })[];
  hops: Hop[];
  notifications: Hop[];
}

export interface Conversation {
  conversation_id: string;
  conversation_name?: string;
  message_ids: string[];
  depths: number[];
}
