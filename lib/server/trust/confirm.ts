/** The only way in which a certificate becomes trusted. */
import { z } from "zod";
import { Aliases, suggestAlias } from "@/lib/keystore/core/alias";
import type { CertificateEntry, Entry, Keystore } from "@/lib/keystore/core/model";
import { addCertificates, trustCertificate } from "@/lib/keystore/edit";
import {
  FINGERPRINT_DIGESTS,
  hasFingerprint,
  parseFingerprint,
} from "@/lib/peer/expected-fingerprint";
import { KeyloftError } from "@/lib/pki/base/error";
import { fingerprint } from "@/lib/pki/base/fingerprint";
import type { Principal } from "../access/principal";
import { entryMark } from "../keystores/copying";
import { aliasList, type Edited, editKeystore, nameOrCount } from "../keystores/editing";
import { keystoreInput, listInput, newAliasInput } from "../keystores/inputs";
import { auditedSource, type CopiedEntry, copiedEntry, findReview, type Review } from "./reviews";

export interface FingerprintComparison {
  readonly digest: string;
  /** Whether someone could have made a second certificate with this fingerprint. */
  readonly weak: boolean;
  /** What was pasted, in lower-case hex. */
  readonly hex: string;
  /** The SHA-256 of the certificate that it belongs to. Undefined is a mismatch. */
  readonly match: string | undefined;
}

function compareWithReview({ certificates }: Review, pasted: string): FingerprintComparison {
  const expected = parseFingerprint(pasted);
  const { label, weak } = FINGERPRINT_DIGESTS[expected.digest];
  const match = certificates.find(({ der }) => hasFingerprint(der, expected));
  return { digest: label, weak, hex: expected.hex, match: match && fingerprint(match.der) };
}

export const fingerprintInput = z.object({
  review: z.string().catch(""),
  fingerprint: z.string().catch(""),
});

export async function compareFingerprint(
  principal: Principal,
  fields: z.output<typeof fingerprintInput>,
): Promise<FingerprintComparison> {
  return compareWithReview(await findReview(principal, fields.review), fields.fingerprint);
}

const blankAsAbsent = <Schema extends z.ZodType>(
  schema: Schema,
): z.ZodOptional<z.ZodType<z.output<Schema> | undefined>> =>
  z
    .preprocess(
      (value) => (typeof value === "string" && value.trim() === "" ? undefined : value),
      schema.optional(),
    )
    .optional();

export const trustInput = keystoreInput.extend({
  review: z.string(),
  /** The SHA-256 of each reviewed certificate to trust. */
  certificates: listInput(z.string()),
  /** What the user was told. If given, it must belong to one of those certificates. */
  fingerprint: blankAsAbsent(z.string()),
  /** For one certificate. Otherwise aliases come from the certificates' names. */
  alias: blankAsAbsent(newAliasInput),
});

function refuse(field: string, message: string): KeyloftError {
  return new KeyloftError("invalid-input", message, { field });
}

function addTrusted(
  original: Keystore,
  chosen: readonly Buffer[],
  alias: string | undefined,
  copied: (sha256: string) => CopiedEntry | undefined,
): { store: Keystore; added: Map<string, Buffer> } {
  const held = new Map<string, CertificateEntry>();
  for (const entry of original.entries) {
    if (entry.kind !== "certificate") continue;
    const sha256 = fingerprint(entry.certificate);
    if (!held.get(sha256)?.trusted) held.set(sha256, entry);
  }
  const copiedAs = (der: Buffer): CopiedEntry | undefined => copied(fingerprint(der));
  // An entry that has changed since the copy was chosen is kept, and the copy gets another alias.
  const replacements = new Map(
    chosen
      .filter((der) => !held.has(fingerprint(der)))
      .flatMap((der) => copiedAs(der) ?? [])
      .map((entry) => [entry.alias, entry.replaces]),
  );
  const isReplaced = (entry: Entry): boolean => {
    const mark = replacements.get(entry.alias.toLowerCase());
    return mark !== undefined && mark === entryMark(entry);
  };
  let store: Keystore = {
    ...original,
    entries: original.entries.filter((entry) => !isReplaced(entry)),
  };
  const aliases = new Aliases(store.entries);
  const added = new Map<string, Buffer>();
  const fresh: { alias: string; certificate: Buffer }[] = [];
  for (const certificate of chosen) {
    const found = held.get(fingerprint(certificate));
    const twin = found && !isReplaced(found) ? found : undefined;
    if (twin?.trusted) continue;
    const name =
      twin?.alias ??
      (alias === undefined
        ? aliases.takeNearest(copiedAs(certificate)?.alias ?? suggestAlias(certificate))
        : aliases.take(alias, store.format));
    if (twin) store = trustCertificate(store, name);
    else fresh.push({ alias: name, certificate });
    added.set(name, certificate);
  }
  return { store: addCertificates(store, fresh), added };
}

/** Adds reviewed certificates to the keystore `id`. It stores the review's bytes and fetches nothing. */
export function trustReviewed(
  principal: Principal,
  fields: z.output<typeof trustInput>,
): Promise<Edited> {
  return editKeystore(principal, "certificate.trust", fields, async (opened) => {
    const review = await findReview(principal, fields.review);
    const reviewed = new Map(review.certificates.map(({ der }) => [fingerprint(der), der]));
    const chosen = [...new Set(fields.certificates)].map((sha256) => reviewed.get(sha256));
    if (chosen.length === 0 || !chosen.every((der) => der !== undefined)) {
      throw refuse("certificates", "Choose at least one of the certificates under review.");
    }
    if (fields.alias !== undefined && chosen.length > 1)
      throw refuse("alias", "An alias can be given for one certificate only.");

    const comparison =
      fields.fingerprint === undefined ? undefined : compareWithReview(review, fields.fingerprint);
    if (comparison && !comparison.match) {
      throw refuse("fingerprint", "The fingerprint does not match, so nothing was trusted.");
    }
    if (comparison?.match && !fields.certificates.includes(comparison.match)) {
      throw refuse(
        "fingerprint",
        "This fingerprint belongs to a certificate that you have not chosen.",
      );
    }

    const { store, added } = addTrusted(opened.store, chosen, fields.alias, (sha256) =>
      copiedEntry(review, sha256, fields.id),
    );
    if (added.size === 0)
      throw new KeyloftError("already-exists", `"${opened.record.name}" trusts this already.`);
    const names = [...added.keys()];
    const sha256s = [...added.values()].map((der) => fingerprint(der));
    const compared = sha256s.find((sha256) => sha256 === comparison?.match);
    return {
      store,
      summary: `Trusted ${nameOrCount(names)} from ${review.source}`,
      alias: added.size === 1 ? names[0] : undefined,
      fingerprint: compared ?? sha256s[0],
      details: {
        source: auditedSource(review),
        fingerprintCompared: compared !== undefined,
        digest: compared && comparison?.digest,
        // One fingerprint vouches for one certificate.
        ...(added.size > 1 && {
          aliases: aliasList(names),
          notCompared: added.size - (compared ? 1 : 0),
        }),
      },
      warnings:
        added.size < chosen.length
          ? [
              `${chosen.length - added.size} of them were trusted already, and were left as they are.`,
            ]
          : [],
    };
  });
}
