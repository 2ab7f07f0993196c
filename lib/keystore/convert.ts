/** Changing a keystore's format or protection, and saying first what that would lose. */
import { parseCertificate } from "@/lib/pki/certificate";
import { KeyloftError } from "@/lib/pki/error";
import { LIMITS } from "@/lib/pki/limits";
import { sameName } from "@/lib/pki/name";
import { visible } from "@/lib/pki/visible-text";
import { type KeyPasswords, unlockKeys } from "./entry-keys";
import { requireUnlocked } from "./integrity";
import { mergeEntries, obstacle } from "./merge";
import {
  type Entry,
  FORMATS,
  type KeyEntry,
  keyEntries,
  type Keystore,
  type Pkcs12Details,
} from "./model";
import { foreignAttributes } from "./pkcs12/attributes";
import { createKeystore, type NewKeystore } from "./save";

/** Without `password`, the keystore keeps the one it has. */
export interface Conversion extends NewKeystore {
  keyPasswords?: KeyPasswords | undefined;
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
  return createKeystore({ ...conversion, password: conversion.password ?? store.password });
}

/** PKCS#12 keeps no order for a chain: readers rebuild it from the names. */
function linksByName(chain: readonly Buffer[]): boolean {
  const certificates = chain.map(parseCertificate);
  return certificates.every((child, at) =>
    sameName(child.issuer, certificates[at + 1]?.subject ?? child.issuer),
  );
}

function changesTo(
  entry: Entry,
  store: Keystore,
  target: Keystore,
  ownPassword: boolean,
): string[] {
  const changes: string[] = [];
  const bags = [
    entry.attributes ?? [],
    ...((entry.kind === "private-key" && entry.chainAttributes) || []),
  ];
  if (!target.pkcs12 && bags.some((attributes) => foreignAttributes(attributes).length > 0)) {
    changes.push(`${FORMATS[target.format].label} has no place for its PKCS#12 attributes.`);
  }
  if (target.pkcs12 && ownPassword) {
    changes.push("Its key will be under the keystore's password, as readers of PKCS#12 expect.");
  }
  if (
    target.pkcs12 &&
    !store.pkcs12 &&
    entry.kind === "private-key" &&
    entry.chain.length > 1 &&
    !linksByName(entry.chain)
  ) {
    changes.push(
      "Its chain is out of order or holds unrelated certificates. PKCS#12 readers rebuild it from the issuer names.",
    );
  }
  return changes;
}

/** Bags that are no entry stay only in a PKCS#12 file that protects them as well as before. */
function carried(store: Keystore, target: Keystore): Omit<Pkcs12Details, "protection"> {
  const { otherBags = [], closedParts = [] } = target.pkcs12 ? (store.pkcs12 ?? {}) : {};
  const encrypts = target.password !== undefined;
  return { otherBags: otherBags.filter((bag) => encrypts || !bag.encrypted), closedParts };
}

export async function conversionLosses(store: Keystore, conversion: Conversion): Promise<Loss[]> {
  // What is lost does not depend on which password is chosen, so a preview needs none.
  const target = emptyTarget(store, { ...conversion, password: "" });
  const toPkcs12 = store.format === "jceks" && target.format === "pkcs12";
  const secrets = toPkcs12 ? keyEntries(store).filter(({ kind }) => kind === "secret-key") : [];
  const keys = await unlockKeys(store, secrets, conversion.keyPasswords, LIMITS.rekeyingRounds);

  const losses = store.entries.flatMap((entry): Loss[] => {
    const { alias } = entry;
    const reason = obstacle(target, entry, keys.get(entry as KeyEntry));
    if (reason) return [{ effect: "dropped", alias, text: reason }];
    const ownPassword = conversion.keyPasswords?.has(alias) ?? false;
    return changesTo(entry, store, target, ownPassword).map((text) => ({
      effect: "changed",
      alias,
      text,
    }));
  });
  const count = (details: Omit<Pkcs12Details, "protection"> | undefined): number =>
    details ? details.otherBags.length + details.closedParts.length : 0;
  const dropped = count(store.pkcs12) - count(carried(store, target));
  if (dropped > 0) {
    losses.push({
      effect: "dropped",
      text: `Items that are not entries, such as CRLs or unknown bags (${dropped}), have no place in the new file.`,
    });
  }
  if (target.pkcs12 && !store.pkcs12 && store.entries.some(({ kind }) => kind === "certificate")) {
    losses.push({
      effect: "changed",
      text: "PKCS#12 does not record when a trusted certificate was added.",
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
  const newKeyPassword = target.pkcs12 ? undefined : (alias: string) => keyPasswords?.get(alias);
  const { store: converted } = await mergeEntries(target, store, { keyPasswords, newKeyPassword });
  return { ...converted, pkcs12: target.pkcs12 && { ...target.pkcs12, ...carried(store, target) } };
}
