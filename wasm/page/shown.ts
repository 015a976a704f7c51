// What dissector/src/page gives the page to show.

import type { Severity } from "../../dissector/trial/viewer/report-types.js";

export type JsonRecord = Record<string, unknown>;

export interface Row {
  frame: number | null;
  time: string | null;
  sent: string | null;
  from: string | null;
  to: string | null;
  what: string;
  content: string;
  remarks: string[];
  repeats: number | null;
  severity: Severity | null;
}

export interface RecordFinding {
  rule: string;
  severity: Severity;
  text: string;
  offset?: number;
  in_data_payload?: boolean;
}

export interface Field {
  name: string;
  value: string;
  start: number;
  end: number;
  clause: string | null;
  findings: RecordFinding[];
  children: Field[];
}

export interface Section {
  title: string;
  hex: string;
  fields: Field[];
}

export interface Detail {
  summary: Row;
  envelope: [string, string][];
  findings: RecordFinding[];
  sections: Section[];
  record: JsonRecord;
}

export interface Decoded {
  form: string;
  total: number;
  details: Detail[];
}
