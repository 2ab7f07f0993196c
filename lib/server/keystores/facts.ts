/** The public facts of a keystore file, which serve lists, search and history without a password. */
import { setImmediate as nextTurn } from "node:timers/promises";
import { closedPartCount, mayHoldKeys, passwordCovers } from "@/lib/keystore/codecs";
import type { KeystoreFormat } from "@/lib/keystore/core/formats";
import {
  certificatesOf,
  type Entry,
  type KeyEntry,
  type Keystore,
} from "@/lib/keystore/core/model";
import { passphraseOf } from "@/lib/keystore/core/secret-key";
import { type EntrySummary, summarise } from "@/lib/keystore/diff";
import {
  describeJavaRefusals,
  parseCertificatesOf,
  whyJavaRefusesAny,
} from "@/lib/keystore/java-warnings";
import { keyRounds, openKey, type PlainKey } from "@/lib/keystore/stored-key";
import { describeProtection, keystoreWarnings, type Warning } from "@/lib/keystore/warnings";
import { isKeyloftError } from "@/lib/pki/base/error";
import { visible } from "@/lib/pki/base/visible-text";
import { unlessDamaged } from "@/lib/pki/extensions/read";
import { whyJavaRefusesKey } from "@/lib/pki/java/compatibility";
import { keyIdentity } from "@/lib/pki/keys/key-identity";
import { describeKey, publicKeyOf } from "@/lib/pki/keys/keys";
import { type CertificateRow, certificateRow } from "../certificates/store";
import { shownAlias } from "./aliases";

interface ContentFacts {
  readonly algorithm: string;
  /** Absent when the entry has no certificate that can be read. */
  readonly notAfter?: number;
  /** Of a private key: from the key itself if it could be opened, else from its certificate. */
  readonly keyIdentity?: string | undefined;
  readonly ownPassword: boolean;
  /** Why Java cannot load one of its certificates, or use its key. */
  readonly javaRefusal?: string | undefined;
}

export interface EntryFacts extends EntrySummary, ContentFacts {
  readonly createdAt: number | undefined;
}

/** Raise it when the facts of an unchanged file would differ, so that stored ones are gathered anew. */
const FACTS_VERSION = 2;

export interface RevisionOverview {
  /** Release 0.1.0 recorded none. */
  readonly factsVersion?: number;
  readonly format: KeystoreFormat;
  readonly protection: string;
  readonly warnings: readonly Warning[];
  readonly holdsKeys: boolean;
  readonly needsPassword: boolean;
  readonly verified: boolean;
  readonly privateKeys: KeysHeld;
}

export function isOutdated({ factsVersion }: Pick<RevisionOverview, "factsVersion">): boolean {
  return factsVersion !== FACTS_VERSION;
}

/** The private keys in a file, or in a choice of its entries. */
export interface KeysHeld {
  readonly identities: readonly string[];
  /** Whether there is, or may be, a key besides these. */
  readonly unidentified: boolean;
}

export function keysHeldBy(
  entries: readonly Pick<EntryFacts, "kind" | "keyIdentity">[],
  unreadParts = false,
): KeysHeld {
  const keys = entries.filter(({ kind }) => kind === "private-key");
  const identities = keys.flatMap(({ keyIdentity }) => keyIdentity ?? []);
  return { identities, unidentified: unreadParts || identities.length < keys.length };
}

/** Undefined for a kind of key that cannot be loaded. */
export function identityOfPrivateKey(pkcs8: Buffer): string | undefined {
  return unlessDamaged(() => keyIdentity(publicKeyOf(pkcs8)));
}

export interface RevisionFacts {
  readonly overview: RevisionOverview;
  readonly entries: readonly EntryFacts[];
  /** The certificates of the entries that the revision before did not have. */
  readonly certificates: readonly CertificateRow[];
}

/** The entries that need not be examined again. Every version records a secret key alike. */
export function reusableEntries({ overview, entries }: RevisionFacts): readonly EntryFacts[] {
  if (!overview.verified) return [];
  return isOutdated(overview) ? entries.filter(({ kind }) => kind === "secret-key") : entries;
}

/** About two seconds. Keys beyond it are listed without the facts that only decryption gives. */
const PROBE_ROUNDS = 2_000_000;
/** What opening a key costs besides its derivation, so that thousands of cheap ones count too. */
const ROUNDS_PER_KEY = 2000;
const ENTRIES_PER_TURN = 200;

function keyFacts(key: PlainKey | undefined, hasCertificate: boolean): ContentFacts {
  if (!key) return { algorithm: "", ownPassword: true };
  if (!Buffer.isBuffer(key)) {
    if (key.nature === "public-key")
      return { algorithm: `Public key, ${describeKey(key.material).label}`, ownPassword: false };
    const bits = key.nature || key.algorithm.startsWith("DES") ? "" : ` ${key.material.length * 8}`;
    return {
      algorithm: passphraseOf(key) === undefined ? visible(key.algorithm) + bits : "Passphrase",
      ownPassword: false,
    };
  }
  const common = { ownPassword: false, javaRefusal: whyJavaRefusesKey(key) };
  if (hasCertificate) return { ...common, algorithm: "", keyIdentity: identityOfPrivateKey(key) };
  const spki = publicKeyOf(key);
  return { ...common, algorithm: describeKey(spki).label, keyIdentity: keyIdentity(spki) };
}

/** A file may have a password that protects only its keys, or one that is empty. */
function needsPassword(store: Keystore): boolean {
  if (passwordCovers(store) === "nothing") return false;
  return store.integrity === "unchecked" || store.password !== "";
}

/** `before` spares the work for entries that have not changed. */
export async function gatherRevisionFacts(
  store: Keystore,
  before: readonly EntryFacts[] = [],
): Promise<RevisionFacts> {
  const content = ({
    alias,
    kind,
    trusted,
    createdAt,
    key,
    certificates,
  }: Omit<EntryFacts, keyof ContentFacts>): string =>
    [alias, kind, trusted, createdAt, key, ...certificates].join();
  const known = new Map(
    before
      .filter(({ key, kind }) => key ?? kind === "certificate")
      .map((facts) => [content(facts), facts]),
  );
  const certificates: CertificateRow[] = [];
  let rounds = PROBE_ROUNDS;

  async function probe(entry: KeyEntry): Promise<ContentFacts | undefined> {
    rounds -= keyRounds(entry.key) + ROUNDS_PER_KEY;
    if (rounds < 0 || (store.password === undefined && entry.key.form !== "plain"))
      return undefined;
    try {
      return keyFacts(await openKey(entry, store.password ?? ""), certificatesOf(entry).length > 0);
    } catch (error) {
      if (isKeyloftError(error)) return undefined;
      throw error;
    }
  }

  async function examine(entry: Entry): Promise<ContentFacts> {
    const chain = parseCertificatesOf(entry);
    const rows = chain.map(
      (one, position) =>
        one && unlessDamaged(() => certificateRow(one, position === 0 ? entry.alias : "")),
    );
    for (const row of rows) if (row) certificates.push(row);
    const probed: ContentFacts = (entry.kind !== "certificate" && (await probe(entry))) || {
      algorithm: "",
      ownPassword: false,
    };
    const facts = { ...probed, javaRefusal: whyJavaRefusesAny(chain) ?? probed.javaRefusal };
    const [own] = rows;
    return own
      ? {
          ...facts,
          algorithm: own.keyLabel,
          notAfter: new Date(own.notAfter).getTime(),
          keyIdentity:
            entry.kind === "private-key"
              ? (facts.keyIdentity ?? (own.keyIdentity as string))
              : undefined,
        }
      : facts;
  }

  const entries: EntryFacts[] = [];
  for (const [index, summary] of summarise(store).entries()) {
    const entry = store.entries[index] as Entry;
    if (index % ENTRIES_PER_TURN === 0) await nextTurn();
    const current = {
      ...summary,
      alias: shownAlias(entry.alias),
      createdAt: entry.createdAt?.getTime(),
    };
    entries.push({ ...(known.get(content(current)) ?? (await examine(entry))), ...current });
  }
  const holdsKeys = mayHoldKeys(store);
  const verified = store.password !== undefined || !needsPassword(store);
  const overview: RevisionOverview = {
    factsVersion: FACTS_VERSION,
    format: store.format,
    protection: describeProtection(store),
    warnings: [
      ...describeJavaRefusals(entries).map((text): Warning => ({
        code: "unreadable-by-java",
        text,
      })),
      ...keystoreWarnings(store),
    ],
    holdsKeys,
    needsPassword: needsPassword(store),
    verified,
    privateKeys: keysHeldBy(entries, (holdsKeys && !verified) || closedPartCount(store) > 0),
  };
  return { overview, entries, certificates };
}
