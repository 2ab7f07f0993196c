import { id_pkcs9_at_challengePassword } from "@peculiar/asn1-pkcs9";
import { Asn1 } from "../asn1/reader";
import { visible } from "../base/visible-text";
import type { Extension } from "../x509/certificate";
import { DecodingBudget } from "./decoding-budget";
import { FREQUENT_DESCRIBERS, isFrequent } from "./describe-frequent";
import { type ExtensionKind, FURTHER_EXTENSIONS } from "./describe-further";
import { STANDARD_DESCRIBERS } from "./describe-standard";
import { extensionNameOf, EXTENSIONS } from "./identifiers";
import { unlessDamaged } from "./read";
import { hexText, HIDDEN_PASSWORD } from "./wording";

/** An extension, or an attribute of a request, in words. Every string is safe to show. */
export interface ExtensionDescription {
  /** The OID again when the extension is unknown. */
  readonly name: string;
  readonly oid: string;
  readonly critical: boolean;
  /** Unless it is `decoded`, `lines` holds the value in hex. */
  readonly state: "decoded" | "unknown" | "damaged" | "too-large";
  readonly lines: readonly string[];
}

type Content = Pick<ExtensionDescription, "name" | "state" | "lines">;

function kindOf(oid: string): (ExtensionKind & { usesLibrary: boolean }) | undefined {
  const name = extensionNameOf(oid);
  if (!name) return FURTHER_EXTENSIONS[oid] && { ...FURTHER_EXTENSIONS[oid], usesLibrary: true };
  const { label } = EXTENSIONS[name];
  return isFrequent(name)
    ? { label, describe: FREQUENT_DESCRIBERS[name], usesLibrary: false }
    : { label, describe: STANDARD_DESCRIBERS[name], usesLibrary: true };
}

function contentOf(extension: Extension, budget: DecodingBudget): Content {
  // Windows puts this attribute among a request's extensions.
  if (extension.oid === id_pkcs9_at_challengePassword) {
    return { name: "Challenge password", state: "decoded", lines: [HIDDEN_PASSWORD] };
  }
  const kind = kindOf(extension.oid);
  const name = kind?.label ?? extension.oid;
  const inHex = (state: Content["state"]): Content => ({
    name,
    state,
    lines: [hexText(extension.value) || "Empty"],
  });
  if (!kind) return inHex("unknown");
  const decoded = unlessDamaged((): Content => {
    const value = Asn1.parse(extension.value);
    if (kind.usesLibrary && !budget.trySpend(value)) return inHex("too-large");
    const lines = kind.describe(value, { extensions: [extension] });
    return { name, state: "decoded", lines: lines.map(visible) };
  });
  return decoded ?? inHex("damaged");
}

/**
 * Each is decoded once, though both the viewer and lint ask about it. The key is the value's Buffer,
 * which for an authority's addresses is the same in all that it signs.
 */
const described = new WeakMap<Buffer | Extension, Content & { oid: string }>();

export function describeExtension(
  extension: Extension,
  budget = new DecodingBudget(),
): ExtensionDescription {
  const { oid, critical, value } = extension;
  let content = described.get(value) ?? described.get(extension);
  if (content?.oid !== oid) {
    content = { oid, ...contentOf(extension, budget) };
    // A spent budget says nothing about the same value in another certificate.
    described.set(content.state === "too-large" ? extension : value, content);
  }
  return { critical, ...content };
}

/** Pass one `budget` for everything that a page shows of one file. */
export function describeExtensions(
  extensions: readonly Extension[],
  budget = new DecodingBudget(),
): ExtensionDescription[] {
  return extensions.map((extension) => describeExtension(extension, budget));
}
