import { z } from "zod";
import { csvHeader, csvRow } from "../../base/csv";
import { change } from "../change";
import type { Principal } from "../principal";
import { type EventView, historyFilter, matchingEvents } from "./history";

const COLUMNS = [
  "sequence",
  "at",
  "actor",
  "via",
  "address",
  "action",
  "outcome",
  "objectType",
  "objectId",
  "objectName",
  "fingerprint",
  "details",
  "mac",
] as const;

function csvLine(event: EventView): string {
  const flat = { ...event, at: event.at.toISOString(), details: JSON.stringify(event.details) };
  return csvRow(COLUMNS.map((column) => flat[column]));
}

function jsonLine(event: EventView): string {
  return `${JSON.stringify(Object.fromEntries(COLUMNS.map((column) => [column, event[column]])))}\n`;
}

const FORMATS = {
  csv: { type: "text/csv; charset=utf-8", header: csvHeader(COLUMNS), line: csvLine },
  jsonl: { type: "application/jsonl", header: "", line: jsonLine },
};

export const historyExportInput = historyFilter.extend({
  format: z.enum(["csv", "jsonl"], "Choose csv or jsonl.").default("csv"),
});

export interface HistoryFile {
  readonly name: string;
  readonly type: string;
  readonly content: AsyncIterable<string>;
}

/** The filtered history as a file, read from the database as it is sent. */
export function exportEvents(
  principal: Principal,
  { format, ...filter }: z.output<typeof historyExportInput>,
): Promise<HistoryFile> {
  return change(principal, "audit.export", ({ note, commit }) => {
    const { type, header, line } = FORMATS[format];
    note({ details: { format } });
    async function* content(): AsyncIterable<string> {
      yield header;
      for await (const batch of matchingEvents(principal, filter, 500))
        yield batch.map(line).join("");
    }
    return commit(() => ({ name: `keyloft-audit.${format}`, type, content: content() }));
  });
}
