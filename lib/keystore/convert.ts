/** Changing a keystore's format or protection, and saying first what that would lose. */
import { KeyloftError } from "@/lib/pki/base/error";
import { LIMITS } from "@/lib/pki/base/limits";
import { visible } from "@/lib/pki/base/visible-text";
import { closedPartCount, CODECS, otherItems } from "./codecs";
import type { JavaProperties } from "./core/codec";
import { type FormatFacts, FORMATS, storedAlias } from "./core/formats";
import { requireUnlocked } from "./core/integrity";
import { type Entry, keyEntries, type KeyEntry, type Keystore } from "./core/model";
import { type KeyPasswords, unlockKeys } from "./entry-keys";
import { describeRelinking } from "./java-warnings";
import { entryFor, mergeEntries, whyCannotHold } from "./merge";
import { createKeystore, type NewKeystore } from "./save";

/** Without `password`, the keystore keeps the one it has. */
export interface Conversion extends NewKeystore {
  keyPasswords?: KeyPasswords | undefined;
  /** keytool's properties for the new file's protection, in place of `preset`. */
  javaProperties?: JavaProperties | undefined;
  /** Goes ahead although whole entries or bags will be left out. */
  acceptLosses?: boolean | undefined;
}

export interface Loss {
  /** `dropped`: something will not be in the new file. `changed`: it will be, but differently. */
  readonly effect: "dropped" | "changed";
  readonly alias?: string;
  readonly text: string;
}

function emptyTarget(store: Keystore, conversion: Conversion): Keystore {
  const { format, password = store.password, javaProperties } = conversion;
  const target = createKeystore({ ...conversion, password });
  return (
    (javaProperties && CODECS[format].withJavaProperties?.(target, javaProperties, true)) ?? target
  );
}

function changesTo(
  entry: Entry,
  store: Keystore,
  target: Keystore,
  ownPassword: boolean,
): string[] {
  const [from, to] = [FORMATS[store.format], FORMATS[target.format]];
  const changes: string[] = [];
  if (from !== to && CODECS[store.format].hasOwnAttributes?.(entry))
    changes.push(`${to.label} has no place for its ${from.label} attributes.`);
  if (from.caseSensitiveAliases && storedAlias(target.format, entry.alias) !== entry.alias)
    changes.push(`Its alias will be in lower case, as in every ${to.label} keystore.`);
  if (ownPassword && !to.ownKeyPasswords)
    changes.push(
      `Its key will be under the keystore's password, as readers of ${to.label} expect.`,
    );
  return changes;
}

/** `target`, with whatever `store` holds besides entries, as far as that fits. */
function withOtherItems(store: Keystore, target: Keystore): Keystore {
  return CODECS[target.format].carryOver?.(store, target) ?? target;
}

function holdsEverySecretOf(to: FormatFacts, from: FormatFacts): boolean {
  if (from.secretNatures.some((nature) => !to.secretNatures.includes(nature))) return false;
  return to.secretKeys === "any" || (to.secretKeys === "with-oid" && from === to);
}

export async function conversionLosses(store: Keystore, conversion: Conversion): Promise<Loss[]> {
  // What is lost does not depend on which password is chosen, so a preview needs none.
  const target = emptyTarget(store, { ...conversion, password: "" });
  const [from, to] = [FORMATS[store.format], FORMATS[target.format]];
  // Only decrypting a secret key tells its algorithm.
  const algorithmsMatter = to.secretKeys !== false && !holdsEverySecretOf(to, from);
  const kindsMatter = from.chainsWithAnyKey && !to.chainsWithAnyKey;
  const unknown = keyEntries(store).filter(
    ({ kind }) => kindsMatter || (algorithmsMatter && kind === "secret-key"),
  );
  const keys = await unlockKeys(store, unknown, conversion.keyPasswords, LIMITS.rekeyingRounds);

  const losses = store.entries.flatMap((entry): Loss[] => {
    const { alias } = entry;
    const key = keys.get(entry as KeyEntry);
    const reason = whyCannotHold(target, entry, key);
    if (reason) return [{ effect: "dropped", alias, text: reason }];
    const ownPassword = conversion.keyPasswords?.has(alias) ?? false;
    const changes = changesTo(entry, store, target, ownPassword);
    if (entry.kind === "private-key" && entryFor(target, entry, key).kind === "secret-key")
      changes.push(`It is a secret key, so ${to.label} has no place for its certificates.`);
    return changes.map((text) => ({ effect: "changed", alias, text }));
  });
  const kept = store.entries.filter((entry) => !whyCannotHold(target, entry));
  for (const chain of CODECS[target.format].relinkedChains?.({ ...target, entries: kept }) ?? [])
    losses.push({ effect: "changed", alias: chain.entry.alias, text: describeRelinking(chain) });
  const countOthers = (one: Keystore): number => otherItems(one).length + closedPartCount(one);
  const dropped = countOthers(store) - countOthers(withOtherItems(store, target));
  if (dropped > 0) {
    losses.push({
      effect: "dropped",
      text: `Items that are not entries, such as CRLs or unknown bags (${dropped}), have no place in the new file.`,
    });
  }
  const losesDates = from.certificateDates && !to.certificateDates;
  if (losesDates && store.entries.some(({ kind }) => kind === "certificate")) {
    losses.push({
      effect: "changed",
      text: `${to.label} does not record when a trusted certificate was added.`,
    });
  }
  return losses;
}

export async function convertKeystore(store: Keystore, conversion: Conversion): Promise<Keystore> {
  requireUnlocked(store);
  const target = emptyTarget(store, conversion);
  const { keyPasswords, acceptLosses } = conversion;
  const [loss, ...more] = acceptLosses
    ? []
    : (await conversionLosses(store, conversion)).filter(({ effect }) => effect === "dropped");
  if (loss) {
    const what = loss.alias === undefined ? "something" : `"${visible(loss.alias)}"`;
    throw new KeyloftError(
      "conflict",
      `Converting would leave out ${what}${more.length > 0 ? ` and ${more.length} more` : ""}. ${loss.text}`,
    );
  }
  const newKeyPassword = FORMATS[target.format].ownKeyPasswords
    ? (alias: string) => keyPasswords?.get(alias)
    : undefined;
  const { store: converted } = await mergeEntries(target, store, { keyPasswords, newKeyPassword });
  return withOtherItems(store, converted);
}
