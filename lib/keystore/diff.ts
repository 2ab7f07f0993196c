/** What changed between two revisions. It works on public facts, so it needs no password. */
import { fingerprint } from "@/lib/pki/base/fingerprint";
import { forEachPaced, mapPaced } from "@/lib/pki/base/pace";
import { certificatesOf, type Entry } from "./core/model";

export interface EntrySummary {
  readonly alias: string;
  readonly kind: Entry["kind"];
  readonly trusted: boolean;
  /** The SHA-256 of each certificate. */
  readonly certificates: readonly string[];
  /** A digest of the encrypted key, which changes when it is replaced or encrypted anew. */
  readonly key: string | undefined;
}

export interface EntryChange {
  readonly change:
    "added" | "removed" | "renamed" | "replaced" | "chain" | "trusted" | "key-protection";
  readonly alias: string;
  readonly kind: Entry["kind"];
  /** The former alias of a renamed entry. */
  readonly from?: string;
}

/** Undefined for a plain key too, whose digest would let a short secret be guessed. */
export function keyDigest(entry: Entry): string | undefined {
  return entry.kind === "certificate" || entry.key.form === "plain"
    ? undefined
    : fingerprint(entry.key.bytes);
}

export function summariseEntry(entry: Entry): EntrySummary {
  return {
    alias: entry.alias,
    kind: entry.kind,
    trusted: entry.kind === "certificate" && entry.trusted,
    certificates: certificatesOf(entry).map((der) => fingerprint(der)),
    key: keyDigest(entry),
  };
}

function classifyChange(
  before: EntrySummary,
  after: EntrySummary,
): EntryChange["change"] | undefined {
  if (before.kind !== after.kind) return "replaced";
  if (before.certificates.join() !== after.certificates.join()) {
    return after.kind === "private-key" && before.key === after.key ? "chain" : "replaced";
  }
  if (before.trusted !== after.trusted) return after.trusted ? "trusted" : "replaced";
  return before.key === after.key ? undefined : "key-protection";
}

export async function diffEntries(
  before: readonly EntrySummary[],
  after: readonly EntrySummary[],
): Promise<EntryChange[]> {
  const identity = ({ kind, certificates, key }: EntrySummary): string =>
    `${kind} ${certificates[0] ?? key}`;
  const old = new Map<string, EntrySummary>();
  await forEachPaced(before, (entry) => old.set(entry.alias.toLowerCase(), entry));
  const kept = new Set<string>();
  await forEachPaced(after, ({ alias }) => kept.add(alias.toLowerCase()));
  const gone = new Set(before.filter(({ alias }) => !kept.has(alias.toLowerCase())));
  const goneByIdentity = new Map([...gone].map((entry) => [identity(entry), entry]));

  const changes = await mapPaced(after, (entry): EntryChange | undefined => {
    const { alias, kind } = entry;
    const previous = old.get(alias.toLowerCase());
    if (previous) {
      const change = classifyChange(previous, entry);
      return change && { change, alias, kind };
    }
    const source = goneByIdentity.get(identity(entry));
    return source && gone.delete(source)
      ? { change: "renamed", alias, kind, from: source.alias }
      : { change: "added", alias, kind };
  });
  return changes
    .filter((change) => change !== undefined)
    .concat([...gone].map(({ alias, kind }) => ({ change: "removed", alias, kind })));
}
