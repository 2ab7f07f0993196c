import { fingerprint } from "@/lib/pki/base/fingerprint";
import { visible } from "@/lib/pki/base/visible-text";
import { formatGeneralName } from "@/lib/pki/extensions/general-name";
import { isCa, subjectAltNames, unlessDamaged } from "@/lib/pki/extensions/read";
import { keyIdentity } from "@/lib/pki/keys/key-identity";
import { describeKey } from "@/lib/pki/keys/keys";
import { type Certificate, formatSerial } from "@/lib/pki/x509/certificate";
import { formatName, type Name, nameKey, shortName } from "@/lib/pki/x509/name";
import { insertRows } from "../base/bulk-insert";
import type { Prisma } from "../base/database/generated/sqlite/client";
import { inBatches, toBytes, type Transaction } from "../base/db";
import { selectRows } from "../base/sql";
import { indexedWords, termOf } from "./words";

export type CertificateRow = Prisma.CertificateCreateManyInput;

/** PostgreSQL cannot index a long value, and RFC 5280 allows a serial only 40 digits. */
const SERIAL_DIGITS = 256;
/** Words indexed for one certificate, which is room for several hundred host names. */
const MAX_WORDS = 1000;

export function subjectKey(name: Name): string {
  return fingerprint(Buffer.from(nameKey(name))).slice(0, 32);
}

const split = (words: string): string[] => words.split(" ").filter(Boolean);
const joinWords = (words: readonly string[]): string =>
  [...new Set(words)].slice(0, MAX_WORDS).join(" ");
const termsOf = (words: string): Set<string> => new Set(split(words).map(termOf));

/**
 * A certificate's public facts as they are indexed. Call it before the transaction opens. Give the
 * `alias` under which a keystore holds it, so that search finds it by that too.
 */
export function certificateRow(certificate: Certificate, alias = ""): CertificateRow {
  const { der, spki, notBefore, notAfter } = certificate;
  const key = describeKey(spki);
  const subject = formatName(certificate.subject);
  const alternatives = unlessDamaged(() => subjectAltNames(certificate)) ?? [];
  const names = alternatives.map(formatGeneralName);
  const texts = [
    ...certificate.subject.rdns.flat().map(({ text }) => text),
    ...alternatives.map(({ value }) => value),
  ];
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
    search: visible([subject, ...names].join(" ")).toLowerCase(),
    words: joinWords(indexedWords([alias, ...texts].join(" "))),
    der: toBytes(der),
  };
}

async function storeBatch(tx: Transaction, rows: readonly CertificateRow[]): Promise<void> {
  const found = await selectRows<{ sha256: string; words: string; idle: boolean }>`
    SELECT "sha256", "words", "idle" FROM "Certificate"
    WHERE "sha256" IN (${rows.map(({ sha256 }) => sha256)})`;
  const stored = new Map(found.map((row) => [row.sha256, row]));
  const fresh = rows.filter(({ sha256 }) => !stored.has(sha256));
  await insertRows(tx, "Certificate", fresh);

  const terms: Prisma.SearchTermCreateManyInput[] = [];
  for (const { sha256, words: wanted } of rows) {
    const old = stored.get(sha256);
    const words = joinWords(split(`${old?.words ?? ""} ${wanted}`));
    if (old && words !== old.words)
      await tx.certificate.updateMany({ where: { sha256 }, data: { words } });
    const indexed = termsOf(old?.words ?? "");
    for (const term of termsOf(words))
      if (!indexed.has(term)) terms.push({ term, certificateId: sha256 });
  }
  await insertRows(tx, "SearchTerm", terms);

  const woken = found.filter(({ idle }) => idle).map(({ sha256 }) => sha256);
  if (woken.length > 0)
    await tx.certificate.updateMany({ where: { sha256: { in: woken } }, data: { idle: false } });
}

/** Call it inside the transaction that begins to use these certificates, stored already or not. */
export async function storeCertificates(
  tx: Transaction,
  rows: readonly CertificateRow[],
): Promise<void> {
  const distinct = new Map<string, CertificateRow>();
  for (const row of rows) {
    const twin = distinct.get(row.sha256);
    distinct.set(
      row.sha256,
      twin ? { ...twin, words: joinWords(split(`${twin.words} ${row.words}`)) } : row,
    );
  }
  for (const batch of inBatches([...distinct.values()])) await storeBatch(tx, batch);
}
