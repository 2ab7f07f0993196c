import { Asn1 } from "../asn1/reader";
import type { Extension } from "../certificate";
import { colonHex } from "../fingerprint";
import { visible } from "../visible-text";
import { DECODERS } from "./decoders";
import { type ExtensionName, EXTENSIONS } from "./identifiers";
import { unlessDamaged } from "./read";

/** An extension in words. Every string is safe to show. */
export interface ExtensionDescription {
  /** The OID again when the extension is unknown. */
  readonly name: string;
  readonly oid: string;
  readonly critical: boolean;
  /** For `unknown` and `damaged`, `lines` holds the value in hex. */
  readonly state: "decoded" | "unknown" | "damaged";
  readonly lines: readonly string[];
}

const BY_OID = new Map<string, ExtensionName>(
  Object.entries(EXTENSIONS).map(([name, { oid }]) => [oid, name as ExtensionName]),
);

export function describeExtension(extension: Extension): ExtensionDescription {
  const { oid, critical, value } = extension;
  const known = BY_OID.get(oid);
  const lines =
    known && unlessDamaged(() => DECODERS[known](Asn1.parse(value), { extensions: [extension] }));
  return {
    name: known ? EXTENSIONS[known].label : oid,
    oid,
    critical,
    state: lines ? "decoded" : known ? "damaged" : "unknown",
    lines: lines?.map(visible) ?? [colonHex(value.toString("hex")) || "Empty"],
  };
}

export function describeExtensions(extensions: readonly Extension[]): ExtensionDescription[] {
  return extensions.map(describeExtension);
}
