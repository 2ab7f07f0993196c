/** Authorities whose key is in a PKCS#11 token already. */
import { randomUUID } from "node:crypto";
import { z } from "zod";
import { inField, isKeyloftError, KeyloftError } from "@/lib/pki/base/error";
import { fingerprint } from "@/lib/pki/base/fingerprint";
import { visible } from "@/lib/pki/base/visible-text";
import { readEndCertificate, readCertificates } from "@/lib/pki/input/read";
import { keyIdentity } from "@/lib/pki/keys/key-identity";
import { samePublicKey } from "@/lib/pki/keys/keys";
import { whyNotAnIssuer } from "@/lib/pki/lint/issuer-rules";
import { listFirst } from "@/lib/pki/objects/wording";
import type { Certificate } from "@/lib/pki/x509/certificate";
import { formatName, shortName } from "@/lib/pki/x509/name";
import { readToken, readTokenCertificates, type TokenContents } from "@/lib/pkcs11/entries";
import { findKeyId, findPrivateKey, isConfined } from "@/lib/pkcs11/keys";
import { TokenSession } from "@/lib/pkcs11/session";
import { tokenSigner } from "@/lib/pkcs11/signer";
import { listTokens } from "@/lib/pkcs11/slots";
import { authorize } from "../access/authorize";
import { change } from "../access/change";
import type { Principal } from "../access/principal";
import { proveSigner } from "../authorities/hardware-key";
import { optional, optionalContentInput, secretInput, textInput } from "../authorities/inputs";
import { AUTHORITY_KEYS } from "../authorities/keys";
import { authorityObject } from "../authorities/record";
import { outsideTransactions } from "../authorities/signer";
import { flagInput, labelInput } from "../base/input";
import { hardwareTokenId, openTokenAs, startingModule } from "../hardware/connect";
import { prepareKeystore } from "../keystores/revisions";
import { readCrlSignedBy } from "../revocation/earlier-crl";
import { buildAuthorityChain, chainWarnings } from "./adopt";
import type { CreatedAuthority } from "./create";
import { prepareEnrolment } from "./enrol";
import { certificatesOnly } from "./key-home";

export interface ConnectedToken {
  readonly id: string;
  readonly label: string;
  readonly serial: string;
  readonly model: string;
  /** The CA certificates that it shows without a PIN, and that are no authority yet. */
  readonly candidates: readonly { readonly alias: string; readonly subject: string }[];
}

export interface ConnectedTokens {
  readonly tokens: readonly ConnectedToken[];
  /** Why there are none. */
  readonly problem?: string;
}

export async function listConnectedTokens(principal: Principal): Promise<ConnectedTokens> {
  authorize(principal, "authority.adopt");
  const taken = (await AUTHORITY_KEYS.list()).map((key) => key.keyIdentity);
  const isCandidate = (certificate: Certificate): boolean =>
    !whyNotAnIssuer(certificate) && !taken.includes(keyIdentity(certificate.spki));
  try {
    return await startingModule(async (pkcs11) => {
      const tokens: ConnectedToken[] = [];
      for (const token of await listTokens(pkcs11)) {
        const shown = await readTokenCertificates(await TokenSession.open(pkcs11, token));
        tokens.push({
          id: hardwareTokenId(token),
          label: visible(token.label),
          serial: visible(token.serial),
          model: visible(token.model),
          candidates: shown
            .filter(({ label, certificate }) => label !== "" && isCandidate(certificate))
            .map(({ label, certificate }) => ({
              alias: label,
              subject: formatName(certificate.subject),
            })),
        });
      }
      pkcs11.close();
      return tokens.length > 0 ? { tokens } : { tokens, problem: "No token is connected." };
    });
  } catch (error) {
    if (!isKeyloftError(error)) throw error;
    return { tokens: [], problem: error.message };
  }
}

export const tokenAdoptionInput = z.object({
  /** Its label or serial number. */
  token: z.string("Choose a token.").max(200),
  pin: secretInput,
  /** The key's entry, as keytool lists it. */
  alias: textInput,
  /** Instead, for a key that has no certificate in the token: its own, with those above it. */
  certificate: optionalContentInput,
  name: optional(labelInput),
  online: flagInput,
  /** Its latest CRL, if it has signed any, so that the next goes on from there. */
  crl: optionalContentInput,
});

type TokenAdoption = z.output<typeof tokenAdoptionInput>;

interface ChosenKey {
  readonly id: Buffer;
  readonly own: Certificate;
  readonly issuers: readonly Certificate[];
}

function keyByAlias({ entries }: TokenContents, alias: string | undefined): ChosenKey {
  const keys = entries.filter(({ kind }) => kind === "private-key");
  const entry = keys.find((one) => one.alias === alias);
  if (entry) return { id: entry.id, own: entry.chain[0] as Certificate, issuers: entry.chain };
  const aliases = listFirst(
    keys.map((one) => `"${visible(one.alias)}"`),
    10,
  );
  throw new KeyloftError(
    "invalid-input",
    aliases
      ? `Give the alias of one of the token's keys: ${aliases}. For another key, give its certificate.`
      : "No key in this token has a certificate beside it. Give the CA's certificate instead.",
  );
}

async function keyByCertificate(
  session: TokenSession,
  { entries }: TokenContents,
  content: Buffer | string,
): Promise<ChosenKey> {
  const issuers = readCertificates(content);
  const own = readEndCertificate(content).end;
  const entry = entries.find(
    ({ kind, chain: [first] }) =>
      kind === "private-key" && first && samePublicKey(first.spki, own.spki),
  );
  const id = entry?.id ?? (await findKeyId(session, own.spki));
  if (id) return { id, own, issuers };
  throw new KeyloftError(
    "invalid-input",
    `The token does not show the key of ${shortName(own.subject)}. Check that it is the right token.`,
  );
}

export function adoptFromToken(
  principal: Principal,
  { token, pin, alias, certificate, online, crl, ...input }: TokenAdoption,
): Promise<CreatedAuthority> {
  return change(principal, "authority.adopt", async ({ note, commit }) => {
    note({ details: { online } });
    const field = certificate === undefined ? "alias" : "certificate";
    if (alias !== undefined && certificate !== undefined)
      throw new KeyloftError("invalid-input", "Give an alias or a certificate, not both.", {
        field,
      });
    const session = await openTokenAs(principal, token, pin);
    try {
      const contents = await readToken(session);
      const { key, chain, signer, keyConfined } = await inField(field, async () => {
        const key = await (certificate === undefined
          ? keyByAlias(contents, alias)
          : keyByCertificate(session, contents, certificate));
        const inToken = contents.certificates.map((one) => one.certificate);
        const chain = await buildAuthorityChain([...key.issuers, ...inToken], key.own.der);
        const handle = await findPrivateKey(session, key.id);
        const signer = outsideTransactions(tokenSigner(session, handle, key.own.spki));
        await proveSigner(signer);
        return { key, chain, signer, keyConfined: await isConfined(session, handle) };
      });
      const warnings = chainWarnings(chain);
      if (!keyConfined)
        warnings.push("Its key was imported, or can be extracted, so a copy of it may exist.");
      const earlierCrl =
        crl === undefined
          ? undefined
          : await readCrlSignedBy(chain[0], crl, (notice) => warnings.push(notice));
      const id = randomUUID();
      const name = input.name ?? shortName(chain[0].subject).slice(0, 200);
      const keystore = await prepareKeystore(principal, {
        name,
        store: certificatesOnly(chain),
        summary: "Created for an authority in a token",
      });
      const enrol = await prepareEnrolment({
        id,
        name,
        keystoreId: keystore.id,
        chain,
        hardware: { token: session.token, id: key.id, pin: pin as string, signer },
        online,
        keyConfined,
        earlierCrl,
      });
      return await commit(async (tx) => {
        await keystore.write(tx);
        await enrol(tx);
        note({ object: authorityObject({ id, name }), fingerprint: fingerprint(chain[0].der) });
        return { id, warnings };
      });
    } finally {
      session.pkcs11.close();
    }
  });
}
