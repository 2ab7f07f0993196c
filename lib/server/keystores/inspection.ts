/** The Inspect page: what a file holds, as plain views. Nothing is stored or recorded. */
import { z } from "zod";
import { heldPublicKey, inspect, type Inspected, keyMatchesAmong } from "@/lib/keystore/inspect";
import { inField, isKeyloftError, KeyloftError } from "@/lib/pki/base/error";
import { fingerprint } from "@/lib/pki/base/fingerprint";
import { visible } from "@/lib/pki/base/visible-text";
import { DecodingBudget } from "@/lib/pki/extensions/decoding-budget";
import { describeExtensions, type ExtensionDescription } from "@/lib/pki/extensions/describe";
import { REVOCATION_REASONS } from "@/lib/pki/extensions/identifiers";
import { revocationReason, unlessDamaged } from "@/lib/pki/extensions/read";
import { describeKey } from "@/lib/pki/keys/keys";
import { buildChain } from "@/lib/pki/objects/chain";
import type { Crl } from "@/lib/pki/objects/crl";
import {
  type AttributeDescription,
  describeAttributes,
} from "@/lib/pki/objects/request-attributes";
import { type CertificateView, viewChain } from "@/lib/pki/view/certificate-view";
import { type Certificate, formatSerial } from "@/lib/pki/x509/certificate";
import { formatName, shortName } from "@/lib/pki/x509/name";
import { signatureName } from "@/lib/pki/x509/signature";
import { authorize } from "../access/authorize";
import type { Principal } from "../access/principal";
import { shownAlias } from "./aliases";
import { contentInput, fileOrText, passwordInput } from "./inputs";

export interface ObjectView {
  readonly kind: Inspected["kind"];
  readonly name: string;
  readonly alias: string | undefined;
  readonly note: string | undefined;
  readonly locked: boolean;
  /** The positions of the other objects that hold the same key. */
  readonly matches: readonly number[];
  readonly facts: readonly (readonly [label: string, value: string | Date])[];
  readonly publicKeySha256?: string | undefined;
  readonly signature?: "valid" | "invalid" | "unchecked";
  readonly extensions?: readonly ExtensionDescription[];
  /** A request's attributes, other than its extensions. */
  readonly attributes?: readonly AttributeDescription[];
  /** A certificate, and those of its issuers that the file holds. */
  readonly chain?: readonly CertificateView[];
  readonly revoked?: readonly { serial: string; at: Date; reason: string }[];
}

export interface InspectionView {
  readonly summary: string;
  readonly protection: readonly string[];
  readonly warnings: readonly string[];
  readonly locked: boolean;
  readonly objects: readonly ObjectView[];
}

/** What one page can usefully show. `keyloft inspect` prints everything. */
const MAX_OBJECTS = 300;
const MAX_REVOKED = 500;
/** Beyond this many certificates the file is a truststore, and chains would only cost time. */
const MAX_CHAINED = 30;

type Details = Pick<ObjectView, "name" | "facts"> & Partial<ObjectView>;

function crlDetails(crl: Crl, budget: DecodingBudget): Details {
  const count = crl.entries.length.toLocaleString("en-US");
  return {
    name: shortName(crl.issuer),
    facts: [
      ["Issuer", formatName(crl.issuer)],
      ["Published", crl.thisUpdate],
      ["Next update", crl.nextUpdate ?? "Not stated"],
      ["Signature", signatureName(crl.signatureAlgorithm)],
      [
        "Revoked",
        crl.entries.length > MAX_REVOKED
          ? `${count}, of which the first ${MAX_REVOKED} are listed`
          : count,
      ],
    ],
    extensions: describeExtensions(crl.extensions, budget),
    revoked: crl.entries.slice(0, MAX_REVOKED).map((entry) => ({
      serial: formatSerial(entry.serial),
      at: entry.revokedAt,
      reason:
        unlessDamaged(() => REVOCATION_REASONS[revocationReason(entry)].label) ??
        "Cannot be decoded",
    })),
  };
}

function detailsOf(
  object: Inspected,
  issuers: readonly Certificate[],
  budget: DecodingBudget,
): Details {
  if (object.kind === "crl") return crlDetails(object.crl, budget);
  if (object.kind === "certificate") {
    const chain = viewChain(buildChain(object.certificate, issuers), budget);
    return { name: chain[0]?.name ?? "", facts: [], chain };
  }
  if (object.kind === "secret-key") {
    const name = visible(object.algorithm ?? "");
    return {
      name,
      facts:
        object.bits === undefined
          ? []
          : [
              ["Algorithm", name],
              ["Size", `${object.bits} bits`],
            ],
    };
  }
  const spki = heldPublicKey(object);
  if (!spki) return { name: "", facts: [] };
  const { label, weakness } = describeKey(spki);
  const key = {
    name: label,
    publicKeySha256: fingerprint(spki),
    facts: [["Key", weakness ? `${label}. ${weakness}` : label]],
  } as const;
  if (object.kind !== "csr") return key;
  const { subject, signatureAlgorithm, extensions } = object.request;
  return {
    ...key,
    name: shortName(subject),
    facts: [
      ["Subject", formatName(subject) || "Empty"],
      ...key.facts,
      ["Signature", signatureName(signatureAlgorithm)],
    ],
    signature: object.signature,
    extensions: describeExtensions(extensions, budget),
    attributes: describeAttributes(object.request, budget),
  };
}

export const inspectionInput = z.object({
  file: contentInput.optional(),
  text: contentInput.optional(),
  password: passwordInput.optional(),
});

export async function inspectContent(
  principal: Principal,
  { password, ...sources }: z.output<typeof inspectionInput>,
): Promise<InspectionView> {
  authorize(principal, "file.inspect");
  const { field, content } = fileOrText({ file: sources.file, text: sources.text });
  const {
    summary,
    keystores,
    warnings,
    locked,
    objects: all,
  } = await inField(field, () =>
    inspect(content, password).catch((error: unknown) => {
      throw isKeyloftError(error, "wrong-password")
        ? new KeyloftError(error.code, error.message, { field: "password" })
        : error;
    }),
  );
  const objects = all.slice(0, MAX_OBJECTS);
  const certificates = objects.flatMap((object) =>
    object.kind === "certificate" ? [object.certificate] : [],
  );
  const budget = new DecodingBudget();
  const matches = keyMatchesAmong(objects);
  const cut = `Only the first ${MAX_OBJECTS} of ${all.length.toLocaleString("en-US")} items are shown. "keyloft inspect" lists them all.`;
  return {
    summary,
    locked,
    protection: keystores.map(({ protection }) => protection),
    warnings: all.length > MAX_OBJECTS ? [...warnings, cut] : warnings,
    objects: objects.map((object, index) => ({
      ...detailsOf(object, certificates.length > MAX_CHAINED ? [] : certificates, budget),
      kind: object.kind,
      alias: object.alias === undefined ? undefined : shownAlias(object.alias),
      note:
        [object.origin && `From ${object.origin}.`, object.note].filter(Boolean).join(" ") ||
        undefined,
      locked: "locked" in object && object.locked,
      matches: matches[index] ?? [],
    })),
  };
}
