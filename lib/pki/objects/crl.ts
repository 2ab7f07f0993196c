import type { Asn1 } from "../asn1/reader";
import { constructedTag, Tag } from "../asn1/tags";
import { isKeyloftError, KeyloftError } from "../base/error";
import { type Extended, extensionValue } from "../extensions/read";
import { type Extension, readExtensions, readSigned, type Signed } from "../x509/certificate";
import { type Name, readName } from "../x509/name";

export interface CrlEntry {
  readonly serial: bigint;
  readonly revokedAt: Date;
  readonly extensions: readonly Extension[];
}

/** The fields of RFC 5280 §5.1. */
export interface Crl extends Signed {
  readonly version: number;
  readonly issuer: Name;
  readonly thisUpdate: Date;
  readonly nextUpdate: Date | undefined;
  readonly entries: readonly CrlEntry[];
  readonly extensions: readonly Extension[];
}

export function readCrlEntry(entry: Asn1): CrlEntry {
  const userCertificate = entry.expect(Tag.sequence).at(0);
  const revocationDate = entry.at(1);
  const crlEntryExtensions = entry.children[2];
  return {
    serial: userCertificate.bigint(),
    revokedAt: revocationDate.time(),
    extensions: readExtensions(crlEntryExtensions),
  };
}

export function parseCrl(der: Buffer): Crl {
  return parseCrlWith(der, readCrlEntry);
}

/** For showing one page of a long list: `readEntry` may leave an entry encoded. */
export function parseCrlWith<Entry>(
  der: Buffer,
  readEntry: (entry: Asn1) => Entry,
): Omit<Crl, "entries"> & { entries: Entry[] } {
  try {
    const { signed, body } = readSigned(der);
    const unread = [...body.children];
    const nextIf = (...tags: number[]): Asn1 | undefined =>
      tags.includes(unread[0]?.tag ?? -1) ? unread.shift() : undefined;
    const version = (nextIf(Tag.integer)?.number() ?? 0) + 1;
    const signature = nextIf(Tag.sequence);
    const issuer = nextIf(Tag.sequence);
    const thisUpdate = nextIf(Tag.utcTime, Tag.generalizedTime)?.time();
    const nextUpdate = nextIf(Tag.utcTime, Tag.generalizedTime)?.time();
    const revokedCertificates = nextIf(Tag.sequence);
    const crlExtensions = nextIf(constructedTag(0));
    if (!signature || !issuer || !thisUpdate || unread.length > 0) {
      throw new KeyloftError("malformed", "Its fields are not those of a revocation list.");
    }
    return {
      ...signed,
      version,
      issuer: readName(issuer),
      thisUpdate,
      nextUpdate,
      entries: revokedCertificates?.children.map(readEntry) ?? [],
      extensions: readExtensions(crlExtensions?.at(0)),
    };
  } catch (cause) {
    if (!isKeyloftError(cause, "malformed")) throw cause;
    throw new KeyloftError("malformed", `This is not a valid CRL. ${cause.message}`, { cause });
  }
}

export function crlNumber(crl: Extended): bigint | undefined {
  return extensionValue(crl, "crlNumber")?.bigint();
}
