/** Copying entries from one keystore into another, of any format. */
import { KeyloftError } from "@/lib/pki/base/error";
import { LIMITS } from "@/lib/pki/base/limits";
import { visible } from "@/lib/pki/base/visible-text";
import { Aliases } from "./core/alias";
import { FORMATS, storedAlias } from "./core/formats";
import type { Entry, KeyEntry, Keystore } from "./core/model";
import { canHoldSecret, describeUnfitSecret } from "./core/secret-key";
import { selectEntries } from "./edit";
import { keyLocked, type KeyPasswords, unlockKeys } from "./entry-keys";
import { type PlainKey, protectKey } from "./stored-key";

export type ClashChoice = "skip" | "replace" | "keep-both";

export interface MergeOptions {
  /** The source's entries to copy. All of them when undefined. */
  aliases?: readonly string[] | undefined;
  /** What to do where the target has the alias already. With no answer, the merge is refused. */
  onClash?: ((alias: string) => ClashChoice | undefined) | undefined;
  /** For source keys that have a password of their own. */
  keyPasswords?: KeyPasswords | undefined;
  /** The password for a copied key. Where undefined, it is the target's. */
  newKeyPassword?: ((alias: string) => string | undefined) | undefined;
}

export interface MergeResult {
  readonly store: Keystore;
  readonly copied: readonly { readonly from: string; readonly to: string }[];
  readonly skipped: readonly string[];
  /** Entries that the target cannot hold, each with a sentence saying why. */
  readonly leftOut: readonly { readonly alias: string; readonly reason: string }[];
}

type Target = Pick<Keystore, "format" | "password">;

/** The entry as what its key proved to be, for a format that cannot leave that open. */
export function entryFor(target: Target, entry: Entry, key: PlainKey | undefined): Entry {
  if (!key || entry.kind === "certificate" || FORMATS[target.format].chainsWithAnyKey) return entry;
  if (Buffer.isBuffer(key) === (entry.kind === "private-key")) return entry;
  const common = { alias: entry.alias, createdAt: entry.createdAt, key: entry.key };
  return Buffer.isBuffer(key)
    ? { ...common, kind: "private-key", chain: [] }
    : { ...common, kind: "secret-key" };
}

/** Why `target` cannot hold the entry. The algorithm of a secret key is known only from `key`. */
export function whyCannotHold(target: Target, given: Entry, key?: PlainKey): string | undefined {
  const entry = entryFor(target, given, key);
  const { label, secretKeys, untrustedCertificates, keysWithoutCertificate } =
    FORMATS[target.format];
  if (entry.kind === "certificate") {
    if (entry.trusted || untrustedCertificates) return undefined;
    return `It is not marked as trusted, and ${label} would make it so. Trust it first to keep it.`;
  }
  if (target.password === undefined) return "A keystore without a password cannot protect a key.";
  if (entry.kind === "private-key") {
    if (entry.chain.length > 0 || keysWithoutCertificate) return undefined;
    return `${label} cannot hold a private key without a certificate.`;
  }
  if (!secretKeys) return `${label} cannot hold secret keys.`;
  if (!key || Buffer.isBuffer(key) || canHoldSecret(target.format, key)) return undefined;
  return describeUnfitSecret(target.format, key);
}

function resolveClash(alias: string, { onClash }: MergeOptions): ClashChoice {
  const choice = onClash?.(alias);
  if (choice) return choice;
  throw new KeyloftError(
    "already-exists",
    `Both keystores have an entry named "${visible(alias)}". Choose whether to skip it, replace it or keep both.`,
  );
}

export async function mergeEntries(
  target: Keystore,
  source: Keystore,
  options: MergeOptions = {},
): Promise<MergeResult> {
  const chosen = options.aliases ? selectEntries(source, options.aliases) : source.entries;
  const present = new Aliases(target.entries);
  const clashes = new Map(
    chosen
      .filter((entry) => present.has(entry.alias) && !whyCannotHold(target, entry))
      .map((entry) => [entry, resolveClash(entry.alias, options)]),
  );
  const wanted = chosen.filter((entry) => clashes.get(entry) !== "skip");
  const needed = wanted.filter(
    (entry): entry is KeyEntry => entry.kind !== "certificate" && !whyCannotHold(target, entry),
  );
  const keys = await unlockKeys(source, needed, options.keyPasswords, LIMITS.rekeyingRounds);
  const locked = needed.find((entry) => !keys.has(entry));
  if (locked) throw keyLocked(locked.alias);

  const aliases = new Aliases([...target.entries, ...wanted]);
  const entries = new Map(target.entries.map((entry) => [entry.alias.toLowerCase(), entry]));
  const copied: { from: string; to: string }[] = [];
  const leftOut: { alias: string; reason: string }[] = [];
  for (const entry of wanted) {
    const key = keys.get(entry as KeyEntry);
    const reason = whyCannotHold(target, entry, key);
    if (reason) {
      leftOut.push({ alias: entry.alias, reason });
      continue;
    }
    const stored = storedAlias(target.format, entry.alias);
    const alias = clashes.get(entry) === "keep-both" ? aliases.takeNearest(stored) : stored;
    const protection = key && {
      key: await protectKey(target, key, options.newKeyPassword?.(entry.alias)),
      secretType: undefined,
    };
    entries.set(alias.toLowerCase(), { ...entryFor(target, entry, key), ...protection, alias });
    copied.push({ from: entry.alias, to: alias });
  }
  const skipped = chosen.filter((entry) => clashes.get(entry) === "skip").map(({ alias }) => alias);
  return { store: { ...target, entries: [...entries.values()] }, copied, skipped, leftOut };
}
