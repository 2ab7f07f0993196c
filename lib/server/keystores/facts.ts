/** The public facts of a keystore file, which serve lists, search and history without a password. */
import { closedPartCount, mayHoldKeys, passwordCovers } from "@/lib/keystore/codecs";
import type { KeystoreFormat } from "@/lib/keystore/core/formats";
import {
  certificatesOf,
  type Entry,
  type KeyEntry,
  type Keystore,
} from "@/lib/keystore/core/model";
import { passphraseOf } from "@/lib/keystore/core/secret-key";
import { type EntrySummary, summariseEntry } from "@/lib/keystore/diff";
import {
  describeJavaRefusals,
  parseCertificatesOf,
  whyJavaRefusesAny,
} from "@/lib/keystore/java-warnings";
import { keyRounds, openKey, type PlainKey } from "@/lib/keystore/stored-key";
import { describeProtection, keystoreWarnings, type Warning } from "@/lib/keystore/warnings";
import { isKeyloftError } from "@/lib/pki/base/error";
import { forEachPaced, pause } from "@/lib/pki/base/pace";
import { visible } from "@/lib/pki/base/visible-text";
import { unlessDamaged } from "@/lib/pki/extensions/read";
import { whyJavaRefusesKey } from "@/lib/pki/java/compatibility";
import { keyIdentity } from "@/lib/pki/keys/key-identity";
import { describeKey, publicKeyOf } from "@/lib/pki/keys/keys";
import type { Principal } from "../access/principal";
import { inBatches } from "../base/db";
import { CertificateIntake } from "../certificates/intake";
import { type CertificateRow, certificateRow } from "../certificates/store";
import { shownAlias } from "./aliases";

interface ContentFacts {
  readonly algorithm: string;
  /** Absent when the entry has no certificate that can be read. */
  readonly notAfter?: number | undefined;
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
}

export interface NewFacts extends RevisionFacts {
  /** The certificates of the entries that the revision before did not have. */
  readonly certificates: CertificateIntake;
  /** By SHA-256, at least those that stand above the first in a chain, and none that is damaged. */
  readonly issuers: ReadonlySet<string>;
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
const ENTRIES_AT_ONCE = 20;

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

/** `rows` has a gap for each certificate that is damaged. */
function examine(
  entry: Entry,
  probed: ContentFacts = { algorithm: "", ownPassword: false },
): { facts: ContentFacts; rows: (CertificateRow | undefined)[] } {
  const chain = parseCertificatesOf(entry);
  const rows = chain.map(
    (one, position) =>
      one &&
      unlessDamaged(() => certificateRow(one, position === 0 ? shownAlias(entry.alias) : "")),
  );
  const [own] = rows;
  const ownKey = entry.kind === "private-key" ? own?.keyIdentity : undefined;
  const facts = {
    algorithm: own?.keyLabel ?? probed.algorithm,
    notAfter: own && new Date(own.notAfter).getTime(),
    keyIdentity: probed.keyIdentity ?? ownKey ?? undefined,
    ownPassword: probed.ownPassword,
    javaRefusal: whyJavaRefusesAny(chain) ?? probed.javaRefusal,
  };
  return { facts, rows };
}

/** `before` spares the work for entries that have not changed. */
export async function gatherRevisionFacts(
  principal: Principal,
  store: Keystore,
  before: readonly EntryFacts[] = [],
): Promise<NewFacts> {
  const content = ({
    alias,
    kind,
    trusted,
    createdAt,
    key,
    certificates,
  }: Omit<EntryFacts, keyof ContentFacts>): string =>
    [alias, kind, trusted, createdAt, key, ...certificates].join();
  const known = new Map<string, EntryFacts>();
  await forEachPaced(before, (facts) => {
    if (facts.key ?? facts.kind === "certificate") known.set(facts.alias, facts);
  });
  const certificates = new CertificateIntake(principal, store.entries.length);
  const entries: EntryFacts[] = [];
  const issuers = new Set<string>();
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

  for (const batch of inBatches(store.entries, ENTRIES_AT_ONCE)) {
    const rows: CertificateRow[] = [];
    for (const entry of batch) {
      const current = Object.assign(summariseEntry(entry), {
        alias: shownAlias(entry.alias),
        createdAt: entry.createdAt?.getTime(),
      });
      const old = known.get(current.alias);
      if (old && content(old) === content(current)) {
        entries.push(old);
        continue;
      }
      const examined = examine(
        entry,
        entry.kind === "certificate" ? undefined : await probe(entry),
      );
      entries.push(Object.assign(current, examined.facts));
      for (const [position, row] of examined.rows.entries()) {
        if (row) rows.push(row);
        if (row && position > 0) issuers.add(row.sha256);
      }
    }
    await certificates.add(rows, entries.length);
    await pause();
  }
  await certificates.settle();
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
  return { overview, entries, certificates, issuers };
}
