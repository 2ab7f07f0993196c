import { fingerprint } from "@/lib/pki/base/fingerprint";
import { visible } from "@/lib/pki/base/visible-text";
import { formatGeneralName } from "@/lib/pki/extensions/general-name";
import { isCa, subjectAltNames, unlessDamaged } from "@/lib/pki/extensions/read";
import { keyIdentity } from "@/lib/pki/keys/key-identity";
import { describeKey } from "@/lib/pki/keys/keys";
import { type Certificate, formatSerial } from "@/lib/pki/x509/certificate";
import { formatName, type Name, nameKey, shortName } from "@/lib/pki/x509/name";
import { insertRows } from "../base/bulk-insert";
import type {
  Certificate as CertificateModel,
  Prisma,
} from "../base/database/generated/sqlite/client";
import { inBatches, toBytes, type Transaction } from "../base/db";
import { execute, selectRows } from "../base/sql";
import { addToIndex, joinTerms, replaceInIndex } from "./word-index";
import { indexedTerms, indexedWords } from "./words";

export type CertificateRow = Prisma.CertificateCreateManyInput;

/** PostgreSQL cannot index a long value, and RFC 5280 allows a serial only 40 digits. */
const SERIAL_DIGITS = 256;

export function subjectKey(name: Name): string {
  return fingerprint(Buffer.from(nameKey(name))).slice(0, 32);
}

/**
 * A certificate's public facts as they are indexed. Call it before the transaction opens. Give the
 * `alias` under which a keystore shows it, so that search finds it by that too.
 */
export function certificateRow(certificate: Certificate, alias = ""): CertificateRow {
  const { der, spki, notBefore, notAfter } = certificate;
  const key = describeKey(spki);
  const subject = formatName(certificate.subject);
  const alternatives = unlessDamaged(() => subjectAltNames(certificate)) ?? [];
  const names = alternatives.map(formatGeneralName);
  const texts = [
    alias,
    ...certificate.subject.rdns.map((rdn) => rdn.map(({ text }) => text).join(" ")),
    ...alternatives.map(({ value }) => value),
  ];
  const words = indexedWords(texts.join(" "));
  const search = visible([subject, ...names].join(" ")).toLowerCase();
  return {
    sha256: fingerprint(der),
    sha1: fingerprint(der, "sha1"),
    md5: fingerprint(der, "md5"),
    name: shortName(certificate.subject) || visible(alternatives[0]?.value ?? "(no name)"),
    subject,
    // Without a subject, the alternative names are what a successor has in common with it.
    subjectKey: subject ? subjectKey(certificate.subject) : fingerprint(Buffer.from(names.join())),
    issuer: formatName(certificate.issuer),
    issuerName: shortName(certificate.issuer),
    serial: formatSerial(certificate.serial).slice(0, SERIAL_DIGITS),
    notBefore,
    notAfter,
    keyLabel: key.label,
    publicKeySha256: fingerprint(spki),
    keyIdentity: keyIdentity(spki),
    weak: key.weakness !== undefined,
    isCa: isCa(certificate),
    search,
    words: joinTerms(indexedTerms(`${search} ${alias}`, words)),
    der: toBytes(der),
  };
}

type StoredRow = Pick<CertificateModel, "sha256" | "words" | "idle" | "searchId" | "stagedBy">;

/** Keeps another change's failure from removing them. Two stagings share one, so that it goes if both fail. */
async function claim(
  tx: Transaction,
  stored: readonly StoredRow[],
  staging: string | undefined,
): Promise<void> {
  const foreign = stored.filter(
    ({ stagedBy }) => stagedBy && !(staging && stagedBy.includes(staging)),
  );
  if (foreign.length === 0) return;
  const underWay = await selectRows<{ id: string }>`SELECT "id" FROM "Staging"`;
  const atRisk = foreign
    .filter(({ stagedBy }) => underWay.some(({ id }) => stagedBy?.includes(id)))
    .map(({ sha256 }) => sha256);
  if (atRisk.length === 0) return;
  // Joined with NULL, any text is NULL.
  await execute(
    tx,
  )`UPDATE "Certificate" SET "stagedBy" = "stagedBy" || CAST(${staging ?? null} AS TEXT)
    WHERE "sha256" IN (${atRisk})`;
}

/** Wakes them, and adds the words of a new alias. */
async function reuse(
  tx: Transaction,
  stored: readonly StoredRow[],
  wanted: ReadonlyMap<string, CertificateRow>,
): Promise<void> {
  const woken = stored.filter(({ idle }) => idle).map(({ sha256 }) => sha256);
  if (woken.length > 0)
    await execute(tx)`UPDATE "Certificate" SET "idle" = ${false} WHERE "sha256" IN (${woken})`;
  const grown = stored.flatMap((row) => {
    const words = joinTerms(row.words, wanted.get(row.sha256)?.words ?? "");
    return words === row.words ? [] : { ...row, words };
  });
  await Promise.all(
    grown.map(
      ({ sha256, words }) =>
        execute(tx)`UPDATE "Certificate" SET "words" = ${words} WHERE "sha256" = ${sha256}`,
    ),
  );
  await replaceInIndex(tx, grown);
}

/**
 * Call it inside the transaction that begins to use these certificates, stored already or not.
 * `stagedBy` is for `CertificateIntake`.
 */
export async function storeCertificates(
  tx: Transaction,
  rows: readonly CertificateRow[],
  stagedBy?: string,
): Promise<void> {
  const wanted = new Map<string, CertificateRow>();
  for (const row of rows) {
    const twin = wanted.get(row.sha256);
    wanted.set(row.sha256, twin ? { ...twin, words: joinTerms(twin.words, row.words) } : row);
  }
  const stored: StoredRow[] = [];
  for (const batch of inBatches([...wanted.keys()])) {
    stored.push(
      ...(await selectRows<StoredRow>`SELECT "sha256", "words", "idle", "searchId", "stagedBy"
        FROM "Certificate" WHERE "sha256" IN (${batch})`),
    );
  }
  for (const batch of inBatches(stored)) {
    await claim(tx, batch, stagedBy);
    await reuse(tx, batch, wanted);
  }

  for (const { sha256 } of stored) wanted.delete(sha256);
  if (wanted.size === 0) return;
  const fresh = [...wanted.values()];
  const first = await addToIndex(
    tx,
    fresh.map(({ words }) => words),
  );
  await insertRows(
    tx,
    "Certificate",
    fresh.map((row, index) => ({ stagedBy, searchId: first + index, ...row })),
  );
}
