import type { Asn1 } from "./asn1/reader";
import { constructedTag, Tag } from "./asn1/tags";
import { type Extension, readExtensions, readSigned, type Signed } from "./certificate";
import { isKeyloftError, KeyloftError } from "./error";
import { REVOCATION_REASONS, type RevocationReason } from "./extensions/identifiers";
import { type Extended, extensionValue } from "./extensions/read";
import { type Name, readName } from "./name";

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
  return {
    serial: entry.expect(Tag.sequence).at(0).bigint(),
    revokedAt: entry.at(1).time(),
    extensions: readExtensions(entry.children[2]),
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
    const fields = [...body.children];
    const take = (...tags: number[]): Asn1 | undefined =>
      tags.includes(fields[0]?.tag ?? -1) ? fields.shift() : undefined;
    const version = (take(Tag.integer)?.number() ?? 0) + 1;
    const [algorithm, issuer] = [take(Tag.sequence), take(Tag.sequence)];
    const thisUpdate = take(Tag.utcTime, Tag.generalizedTime)?.time();
    const nextUpdate = take(Tag.utcTime, Tag.generalizedTime)?.time();
    const [entries, extensions] = [take(Tag.sequence), take(constructedTag(0))];
    if (!algorithm || !issuer || !thisUpdate || fields.length > 0) {
      throw new KeyloftError("malformed", "Its fields are not those of a revocation list.");
    }
    return {
      ...signed,
      version,
      issuer: readName(issuer),
      thisUpdate,
      nextUpdate,
      entries: entries?.children.map(readEntry) ?? [],
      extensions: readExtensions(extensions?.at(0)),
    };
  } catch (cause) {
    if (!isKeyloftError(cause, "malformed")) throw cause;
    throw new KeyloftError("malformed", `This is not a valid CRL. ${cause.message}`, { cause });
  }
}

export function crlNumber(crl: Extended): bigint | undefined {
  return extensionValue(crl, "crlNumber")?.bigint();
}

const REASONS = Object.keys(REVOCATION_REASONS) as RevocationReason[];

export function revocationReason(entry: Extended): RevocationReason {
  const code = extensionValue(entry, "reasonCode")?.number(Tag.enumerated);
  return REASONS.find((reason) => REVOCATION_REASONS[reason].code === code) ?? "unspecified";
}
