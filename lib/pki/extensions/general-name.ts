import ipaddr from "ipaddr.js";
import type { Asn1 } from "../asn1/reader";
import { Tag } from "../asn1/tags";
import { KeyloftError } from "../base/error";
import { visible } from "../base/visible-text";
import { formatName, type Name, readName } from "../x509/name";

/** RFC 5280 §4.2.1.6, in the order of their tags. */
export const GENERAL_NAME_TYPES = [
  "other",
  "email",
  "dns",
  "x400",
  "directory",
  "edi",
  "uri",
  "ip",
  "oid",
] as const;

export type GeneralNameType = (typeof GENERAL_NAME_TYPES)[number];

export interface GeneralName {
  readonly type: GeneralNameType;
  /** As text, not yet safe to show. An address range in a name constraint reads `10.0.0.0/8`. */
  readonly value: string;
  /** With its tag, as it was written. */
  readonly der: Buffer;
  /** Without its tag: for `ip`, the address, followed in a name constraint by its mask. */
  readonly content: Buffer;
  /** Present for `directory`. */
  readonly name?: Name;
}

const LABELS: Record<GeneralNameType, string> = {
  other: "Other name",
  email: "Email",
  dns: "DNS",
  x400: "X.400 address",
  directory: "Directory name",
  edi: "EDI party",
  uri: "URI",
  ip: "IP",
  oid: "OID",
};

const OTHER_NAMES: Partial<Record<string, string>> = {
  "1.3.6.1.4.1.311.20.2.3": "UPN",
  "1.3.6.1.5.5.7.8.5": "XMPP",
  "1.3.6.1.5.5.7.8.7": "SRV",
  "1.3.6.1.5.5.7.8.9": "SMTPUTF8",
};

function formatAddress(bytes: Buffer): string {
  if (bytes.length === 8 || bytes.length === 32) {
    const mask = ipaddr.fromByteArray([...bytes.subarray(bytes.length / 2)]);
    return `${formatAddress(bytes.subarray(0, bytes.length / 2))}/${mask.prefixLengthFromSubnetMask() ?? mask.toString()}`;
  }
  if (bytes.length !== 4 && bytes.length !== 16) return `#${bytes.toString("hex")}`;
  const address = ipaddr.fromByteArray([...bytes]);
  if (!(address instanceof ipaddr.IPv6)) return address.toString();
  return address.isIPv4MappedAddress()
    ? `::ffff:${address.toIPv4Address().toString()}`
    : address.toRFC5952String();
}

export function readGeneralName(field: Asn1): GeneralName {
  const [isContextTag, tagNumber] = [(field.tag & 0xc0) === 0x80, field.tag & 0x1f];
  const type = isContextTag ? GENERAL_NAME_TYPES[tagNumber] : undefined;
  const structured = type === "other" || type === "x400" || type === "directory" || type === "edi";
  if (!type || field.constructed !== structured) {
    throw new KeyloftError("malformed", "The data is damaged: a name is of no known type.");
  }
  const { bytes: der, content } = field;
  const withValue = (value: string): GeneralName => ({ type, value, der, content });
  switch (type) {
    case "email":
    case "dns":
    case "uri":
      return withValue(content.toString("latin1"));
    case "ip":
      return withValue(formatAddress(content));
    case "oid":
      return withValue(field.oid(field.tag));
    case "directory": {
      const name = readName(field.at(0));
      return { ...withValue(formatName(name)), name };
    }
    case "other": {
      const [typeId, explicitValue] = [field.at(0).oid(), field.at(1)];
      const value = explicitValue.at(0);
      return withValue(
        `${OTHER_NAMES[typeId] ?? typeId}=${value.text() ?? `#${value.bytes.toString("hex")}`}`,
      );
    }
    default:
      return withValue(`#${content.toString("hex")}`);
  }
}

/** Pass `tag` for an IMPLICIT list. */
export function readGeneralNames(list: Asn1, tag: number = Tag.sequence): GeneralName[] {
  return list.expect(tag).children.map(readGeneralName);
}

/** "DNS: example.com", safe to show. */
export function formatGeneralName({ type, value }: GeneralName): string {
  return `${LABELS[type]}: ${visible(value)}`;
}
