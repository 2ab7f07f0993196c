/** The commands on a token. What they read, ask and sign is shared with those on files. */
import { visible } from "@/lib/pki/base/visible-text";
import { parseExtensionOptions } from "@/lib/pki/extensions/keytool-option";
import type { Certificate } from "@/lib/pki/x509/certificate";
import {
  deleteTokenEntry,
  discardTokenKey,
  renameTokenEntry,
  replaceTokenChain,
  storeChain,
} from "@/lib/pkcs11/edit";
import type { TokenEntry } from "@/lib/pkcs11/entries";
import { generateTokenKey, type TokenKey } from "@/lib/pkcs11/keys";
import { tokenSigner } from "@/lib/pkcs11/signer";
import { chainFromReply, readGivenCertificates } from "../commands/import-certificate";
import { askName, certifyNewKey, keySpec } from "../commands/key-pair";
import {
  checkListOptions,
  type ListedEntry,
  printListing,
  writeCertificate,
} from "../commands/list";
import { selfSign, signRequest, writeRequest } from "../commands/sign";
import { inAngleBrackets, keytoolError } from "../io/errors";
import { printMessage, warn } from "../io/output";
import { askAlias } from "../io/prompts";
import { certificateOptions, dnameOption } from "../support/certificate-options";
import type { Invocation } from "../support/invocation";
import { trustedCacerts } from "../support/trusted";
import { warnIfWeak } from "../support/weakness";
import {
  findTokenEntry,
  type OpenToken,
  openTokenKey,
  requireFreeAlias,
  tokenEntryNamed,
} from "./open";

/** It is called once the options have been checked, so that a typing error costs no PIN. */
export type TokenOpener = () => Promise<OpenToken>;

function listed({ kind, alias, chain }: TokenEntry): ListedEntry {
  return { kind, alias, date: undefined, certificates: chain.map(({ der }) => der) };
}

export async function list(call: Invocation, open: TokenOpener): Promise<void> {
  checkListOptions(call);
  const token = await open();
  const { entries, provider, keysWithoutCertificate } = token;
  await printListing(call, {
    type: "PKCS11",
    provider,
    all: () => entries.map(listed),
    named: (alias) => listed(tokenEntryNamed(token, alias)),
    isTrusted: (der) =>
      token.certificates.some(({ trusted, certificate }) => trusted && certificate.der.equals(der)),
  });
  if (keysWithoutCertificate > 0 && !call.has("alias"))
    warn(
      `Private keys left out, because no certificate has their CKA_ID: ${keysWithoutCertificate}.`,
    );
}

export async function exportcert(call: Invocation, open: TokenOpener): Promise<void> {
  await writeCertificate(call, listed(tokenEntryNamed(await open(), call.alias)));
}

export async function certreq(call: Invocation, open: TokenOpener): Promise<void> {
  const asked = parseExtensionOptions(call.all("ext"));
  await writeRequest(call, await openTokenKey(await open(), call.alias), asked);
}

export async function gencert(call: Invocation, open: TokenOpener): Promise<void> {
  await signRequest(call, await openTokenKey(await open(), call.alias));
}

export async function selfcert(call: Invocation, open: TokenOpener): Promise<void> {
  const fields = certificateOptions(call);
  const token = await open();
  const certificate = await selfSign(call, await openTokenKey(token, call.alias), fields);
  await replaceTokenChain(token.session, tokenEntryNamed(token, call.alias), [certificate]);
}

/** Makes a new key an entry, or takes it out of the token again. */
export async function completeEntry(
  { session }: OpenToken,
  { id }: TokenKey,
  alias: string,
  chain: () => Promise<readonly Certificate[]>,
): Promise<void> {
  try {
    await storeChain(session, { id, alias }, await chain());
  } catch (error) {
    await discardTokenKey(session, id).catch(() =>
      warn(`A key without a certificate may be left in the token, labelled ${visible(alias)}.`),
    );
    throw error;
  }
}

export async function genkeypair(call: Invocation, open: TokenOpener): Promise<void> {
  const { alias } = call;
  const [spec, fields, dname] = [keySpec(call), certificateOptions(call), dnameOption(call)];
  const token = await open();
  requireFreeAlias(token, alias, "Key pair not generated");
  const signerAlias = call.get("signer");
  const signer = signerAlias === undefined ? undefined : await openTokenKey(token, signerAlias);
  const subject = dname ?? (await askName());
  const key = await generateTokenKey(token.session, spec, alias);
  await completeEntry(token, key, alias, async () => {
    const certificate = await certifyNewKey(
      call,
      { ...fields, subject, spki: key.spki },
      signer ?? { key: tokenSigner(token.session, key.handle, key.spki) },
    );
    warnIfWeak("The generated certificate", certificate);
    return [certificate, ...(signer ? tokenEntryNamed(token, signerAlias as string).chain : [])];
  });
}

export const TRUST_REFUSAL = "Only the token's own tools can store a trusted certificate in it.";

export async function importcert(call: Invocation, open: TokenOpener): Promise<void> {
  const token = await open();
  const entry = findTokenEntry(token, call.alias);
  const [current] = entry?.chain ?? [];
  if (entry?.kind !== "private-key" || !current) {
    throw keytoolError(
      `Alias ${inAngleBrackets(call.alias)} has no key to install a reply for. ${TRUST_REFUSAL} Give a reply together with its issuers, in one file.`,
      "java.security.KeyStoreException",
    );
  }
  const trusted = token.entries.flatMap(({ alias, chain }) =>
    chain.slice(0, 1).map((certificate) => ({ alias, certificate, source: "keystore" as const })),
  );
  const chain = await chainFromReply(call, readGivenCertificates(call), {
    spki: current.spki,
    current: current.der,
    trusted: async () => [...trusted, ...(await trustedCacerts(call))],
    wayOut: "Give the reply together with its issuers' certificates, in one file.",
  });
  if (!chain) return;
  await replaceTokenChain(token.session, entry, chain);
  printMessage("Certificate reply was installed in keystore");
}

export async function deleteEntry(call: Invocation, open: TokenOpener): Promise<void> {
  const token = await open();
  const alias = call.get("alias") ?? (await askAlias("Enter alias name:  "));
  await deleteTokenEntry(token.session, tokenEntryNamed(token, alias));
}

export async function changealias(call: Invocation, open: TokenOpener): Promise<void> {
  const token = await open();
  const entry = tokenEntryNamed(token, call.alias);
  const alias = call.get("destalias") ?? (await askAlias("Enter destination alias name:  "));
  if (findTokenEntry(token, alias))
    throw keytoolError(`Destination alias ${inAngleBrackets(alias)} already exists`);
  requireFreeAlias(token, alias, "Entry not renamed");
  await renameTokenEntry(token.session, entry, alias);
}
