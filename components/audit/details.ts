/** An event's details in words. Exports and the API keep the codes and ids, which never change. */
import { z } from "zod";
import type { DetailNames } from "@/lib/server/access/audit/detail-names";
import type { EventView } from "@/lib/server/access/audit/history";
import { DETAIL_WORDS, DETAIL_WORDS_BY_ACTION, type DetailWording } from "./detail-words";

function lookUp<Row>(
  table: Readonly<Record<string, Row>> | undefined,
  key: string,
): Row | undefined {
  return table && Object.hasOwn(table, key) ? table[key] : undefined;
}

/** A detail without a row comes from a later release, and is shown as well as can be. */
function wordingOf(action: string, key: string): DetailWording {
  const row = lookUp(lookUp(DETAIL_WORDS_BY_ACTION, action), key) ?? lookUp(DETAIL_WORDS, key);
  if (row !== undefined) return typeof row === "string" ? { label: row } : row;
  return {
    label: key.replace(/[A-Z]/g, (letter) => ` ${letter.toLowerCase()}`),
    unnamed: "something hidden or deleted",
  };
}

function describeValue(
  value: unknown,
  { codes, separator, unnamed }: DetailWording,
  names: DetailNames,
): string {
  if (typeof value === "boolean") return value ? "yes" : "no";
  const items = separator ? String(value).split(" ") : [String(value)];
  const isId = (item: string): boolean => z.guid().safeParse(item).success;
  return items
    .map((item) =>
      unnamed && isId(item) ? (names.get(item) ?? unnamed) : (lookUp(codes, item) ?? item),
    )
    .join(separator);
}

/** An event's details on one line, starting with the reason if it failed. */
export function describeDetails(
  { action, details: { reason, ...rest } }: Pick<EventView, "action" | "details">,
  names: DetailNames,
): string {
  return Object.entries({ reason, ...rest })
    .filter(([, value]) => value !== undefined && value !== "")
    .map(([key, value]) => {
      const wording = wordingOf(action, key);
      const words = describeValue(value, wording, names);
      return wording.label ? `${wording.label}: ${words}` : words;
    })
    .join(" · ");
}
