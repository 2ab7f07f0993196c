/** Authorities whose certificate comes from elsewhere: a keystore's entry, or an outside root's reply. */
import { randomUUID } from "node:crypto";
import { z } from "zod";
import { requireKind } from "@/lib/keystore/core/model";
import { assembleChain, issuersInKeystore, unusedWarnings } from "@/lib/keystore/reply";
import { inField, KeyloftError } from "@/lib/pki/base/error";
import { fingerprint } from "@/lib/pki/base/fingerprint";
import { readCertificates } from "@/lib/pki/input/read";
import { keyMatches } from "@/lib/pki/keys/keys";
import { whyNotAnIssuer } from "@/lib/pki/lint/issuer-rules";
import { buildChain, isSelfIssued } from "@/lib/pki/objects/chain";
import { type Certificate, parseCertificate } from "@/lib/pki/x509/certificate";
import { formatName, sameName, shortName } from "@/lib/pki/x509/name";
import { signatureAlgorithmFor } from "@/lib/pki/x509/signature";
import { change } from "../access/change";
import type { Principal } from "../access/principal";
import { idInput, optional, optionalContentInput, passwordFields } from "../authorities/inputs";
import {
  authorityChain,
  authorityObject,
  type Chain,
  findAuthority,
  replaceInChains,
  requireAuthority,
  signsCrls,
} from "../authorities/record";
import { openWithPassword } from "../authorities/signer";
import { db, type Transaction } from "../base/db";
import { flagInput, labelInput } from "../base/input";
import { certificateRow, storeCertificates } from "../certificates/store";
import { findKeystore } from "../keystores/access";
import { entryShownAs } from "../keystores/aliases";
import { fileOrText } from "../keystores/inputs";
import { staleRevisionError } from "../keystores/revisions";
import { openEntryKey } from "../keystores/unlock";
import { commitWithNextCrl } from "../revocation/crl";
import { readCrlSignedBy } from "../revocation/earlier-crl";
import type { CreatedAuthority } from "./create";
import { prepareEnrolment } from "./enrol";
import { openKeyHome } from "./key-home";
import { checkKeyIdChange, checkSerialChange } from "./key-id-change";

async function authorityCertificates(): Promise<Certificate[]> {
  return (
    await db().authority.findMany({ where: { request: null }, select: { chain: true } })
  ).flatMap(authorityChain);
}

function requireIssuer(certificate: Certificate): void {
  const problem = whyNotAnIssuer(certificate);
  if (problem)
    throw new KeyloftError("invalid-input", `${problem} Have it signed as an authority first.`);
  signatureAlgorithmFor(certificate.spki);
}

export function chainWarnings(chain: Chain): string[] {
  const top = chain.at(-1) as Certificate;
  return [
    !isSelfIssued(top) &&
      `The chain stops short of a root: ${shortName(top.issuer)} is missing. Import the full chain, or truststores from here will trust ${shortName(top.subject)} itself.`,
    !signsCrls(chain[0]) &&
      "Its key usage does not allow signing CRLs, so revocations cannot be published.",
    chain.some(({ notAfter }) => notAfter < new Date()) &&
      "A certificate of its chain has expired, so it cannot issue until that is renewed.",
  ].filter((warning) => typeof warning === "string");
}

export async function buildAuthorityChain(
  issuers: readonly Certificate[],
  own: Buffer | undefined,
): Promise<Chain> {
  if (!own) throw new KeyloftError("invalid-input", "This key has no certificate.");
  const certificate = parseCertificate(own);
  requireIssuer(certificate);
  return buildChain(certificate, [
    ...issuers,
    ...(await authorityCertificates()),
  ]) as unknown as Chain;
}

export const adoptionInput = z.object({
  keystoreId: idInput,
  alias: z.string(),
  name: optional(labelInput),
  online: flagInput,
  /** Its latest CRL, if it has signed any, so that the next goes on from there. */
  crl: optionalContentInput,
  ...passwordFields,
});

export function adoptAuthority(
  principal: Principal,
  input: z.output<typeof adoptionInput>,
): Promise<CreatedAuthority> {
  return change(principal, "authority.adopt", async ({ note, commit }) => {
    const { keystoreId, alias, online, ...fields } = input;
    const opened = await openWithPassword(principal, keystoreId, fields);
    // Everyone may read an authority's events, so they name nothing in a keystore that may be hidden.
    note({ details: { keystoreId, online } });
    const entry = await inField("alias", () =>
      requireKind(opened.store, entryShownAs(opened.store, alias).alias, "private-key"),
    );
    const chain = await inField("alias", () =>
      buildAuthorityChain(issuersInKeystore(opened.store), entry.chain[0]),
    );
    const pkcs8 = (await openEntryKey(principal, opened, entry, fields.keyPassword)) as Buffer;
    if (!keyMatches(pkcs8, chain[0].spki))
      throw new KeyloftError(
        "invalid-input",
        "This entry's key does not belong to its certificate.",
        { field: "alias" },
      );
    const warnings = chainWarnings(chain);
    const earlierCrl =
      fields.crl === undefined
        ? undefined
        : await readCrlSignedBy(chain[0], fields.crl, (notice) => warnings.push(notice));
    const [id, name] = [randomUUID(), fields.name ?? shortName(chain[0].subject).slice(0, 200)];
    const enrol = await prepareEnrolment({
      id,
      name,
      keystoreId,
      chain,
      pkcs8,
      online,
      keyConfined: false,
      earlierCrl,
    });
    return commit(async (tx) => {
      if (await db().managedKeystore.findUnique({ where: { keystoreId } })) {
        throw new KeyloftError(
          "conflict",
          "Keyloft keeps this keystore's password, so an authority in it could never be offline. Turn off its unattended renewal first.",
        );
      }
      if (
        (await findKeystore(principal, keystoreId, "authority.adopt")).revision !==
        opened.record.revision
      )
        throw await staleRevisionError(keystoreId);
      await enrol(tx);
      note({ object: authorityObject({ id, name }), fingerprint: fingerprint(chain[0].der) });
      return { id, warnings };
    });
  });
}

export const certificationInput = z.object({
  id: idInput,
  file: optionalContentInput,
  text: optionalContentInput,
  ...passwordFields,
});

/** Gives an authority a certificate for the key that it has: its first from an outside root, or a renewed one. */
export function certifyAuthority(
  principal: Principal,
  input: z.output<typeof certificationInput>,
): Promise<CreatedAuthority> {
  return change(principal, "authority.certify", async ({ note, commit }) => {
    const { id, file, text, ...passwords } = input;
    const authority = await findAuthority(principal, id, "authority.certify");
    note({ object: authorityObject(authority) });
    const { field, content } = fileOrText({ file, text });
    const home = await openKeyHome(principal, authority, passwords);
    const leftOut: string[] = [];
    const chain = await inField(field, async () => {
      const certificates = readCertificates(content, (notice) => leftOut.push(notice));
      const [before] = authorityChain(authority);
      const known = [...home.issuers, ...(await authorityCertificates())];
      const reply = assembleChain(before.spki, certificates, known);
      const [after] = reply.chain as Chain;
      requireIssuer(after);
      if (!authority.request && !sameName(before.subject, after.subject)) {
        throw new KeyloftError(
          "invalid-input",
          `What it issued names it as ${formatName(before.subject)}, so its new certificate must keep that subject.`,
        );
      }
      leftOut.push(...unusedWarnings(reply));
      return reply.chain as Chain;
    });
    const keyIdWarnings = await inField(field, () => checkKeyIdChange(authority, chain[0]));
    const signer = await home.signer();
    const revision = await home.prepareChain(chain, "Imported the authority's certificate");
    const warnings = [
      ...keyIdWarnings,
      ...(await checkSerialChange(authority, chain[0])),
      ...chainWarnings(chain),
      ...leftOut,
      ...revision.warnings,
    ];
    if (!authority.request && chain[0].notAfter < authorityChain(authority)[0].notAfter) {
      warnings.push(
        "This certificate ends sooner than the one it replaces, and nothing issued from now on can outlast it.",
      );
    }
    async function write(tx: Transaction): Promise<CreatedAuthority> {
      await revision.write(tx);
      await storeCertificates(tx, [certificateRow(chain[0])]);
      await tx.authority.updateMany({ where: { id }, data: { request: null } });
      await replaceInChains(tx, authorityChain(await requireAuthority(id))[0], chain);

      note({ fingerprint: fingerprint(chain[0].der) });
      return { id, warnings };
    }
    const committed = await (signsCrls(chain[0])
      ? commitWithNextCrl({ commit }, { authorityId: id, signer, issuer: chain[0] }, write)
      : commit(write));
    warnings.push(...(await revision.finish()));
    return committed;
  });
}
