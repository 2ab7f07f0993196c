/** The life of a key pair: generated or imported, then a request or a signature of its own. */
import { z } from "zod";
import { Aliases } from "@/lib/keystore/core/alias";
import { storedAlias } from "@/lib/keystore/core/formats";
import { type PrivateKeyEntry, requireKind } from "@/lib/keystore/core/model";
import { addKeyPair, replaceChain } from "@/lib/keystore/edit";
import { assembleChain, issuersInKeystore } from "@/lib/keystore/reply";
import { inField, isKeyloftError, KeyloftError } from "@/lib/pki/base/error";
import { fingerprint } from "@/lib/pki/base/fingerprint";
import { toPem } from "@/lib/pki/base/pem";
import { isCa } from "@/lib/pki/extensions/read";
import { leftOutOfKeyPair, readCertificates, readPrivateKey } from "@/lib/pki/input/read";
import { createCertificate } from "@/lib/pki/issuing/certificate";
import { withoutAuthorityKeyId } from "@/lib/pki/issuing/key-identifiers";
import { holderExtensions } from "@/lib/pki/issuing/renewal";
import { createRequest } from "@/lib/pki/issuing/request";
import { keepNamedSerial } from "@/lib/pki/issuing/self-signing";
import { KEY_ALGORITHMS, KEY_CHOICES, type KeyChoice } from "@/lib/pki/keys/key-algorithms";
import { generateKeyPair, publicKeyOf } from "@/lib/pki/keys/keys";
import { unauditedLibraryNotice } from "@/lib/pki/keys/post-quantum";
import { type Certificate, parseCertificate } from "@/lib/pki/x509/certificate";
import { type Signer, softwareSigner } from "@/lib/pki/x509/signer";
import { change } from "../access/change";
import type { Principal } from "../access/principal";
import { findKeystore, keystoreObject } from "./access";
import { entryShownAs } from "./aliases";
import { authorityWithKey, requireAdminFor } from "./authority-keys";
import { contentFields, readContent, readValidity, validityFields } from "./certificate-fields";
import { fileName } from "./downloads";
import { type Edited, editKeystore, quotedAlias } from "./editing";
import { contentInput, entryInput, fileOrText, newEntryInput, passwordInput } from "./inputs";
import { chainWarnings } from "./replies";
import { openEntryKey, type OpenKeystore, openStoredKeystore } from "./unlock";

interface SigningEntry {
  readonly entry: PrivateKeyEntry;
  readonly key: Signer;
  readonly certificate: Certificate | undefined;
  /** The name of the authority that this key belongs to. */
  readonly authority: string | undefined;
}

async function openSigningEntry(
  principal: Principal,
  opened: OpenKeystore,
  alias: string,
  keyPassword: string | undefined,
): Promise<SigningEntry> {
  const entry = requireKind(opened.store, entryShownAs(opened.store, alias).alias, "private-key");
  const key = softwareSigner((await openEntryKey(principal, opened, entry, keyPassword)) as Buffer);
  const certificate = entry.chain[0] && parseCertificate(entry.chain[0]);
  const authority = await authorityWithKey(key.publicKey);
  requireAdminFor(principal, authority);
  return { entry, key, certificate, authority };
}

export const newKeyPairInput = newEntryInput.extend({
  ...contentFields,
  ...validityFields,
  key: z.enum(KEY_CHOICES.map(({ id }) => id)).default("ec-p-256"),
  /** The alias of a key pair to sign with. Without one, the certificate is self-signed. */
  signer: z.string().optional(),
  /** The signer's password, if it has its own. */
  keyPassword: passwordInput.optional(),
});

export function generateStoredKeyPair(
  principal: Principal,
  fields: z.output<typeof newKeyPairInput>,
): Promise<Edited> {
  return editKeystore(principal, "key.generate", fields, async (opened) => {
    const { alias, newKeyPassword: keyPassword, signatureAlgorithm } = fields;
    const { spec, label } = KEY_CHOICES.find(({ id }) => id === fields.key) as KeyChoice;
    // Everything that can be refused is, before a large key takes its minutes.
    new Aliases(opened.store.entries).take(alias, opened.store.format);
    const content = {
      ...(await readContent(fields)),
      ...(await readValidity(fields)),
      signatureAlgorithm,
    };
    const signer =
      fields.signer === undefined
        ? undefined
        : await openSigningEntry(principal, opened, fields.signer, fields.keyPassword);
    const refuse = (message: string): KeyloftError =>
      new KeyloftError("invalid-input", message, { field: "signer" });
    if (!signer && !KEY_ALGORITHMS[spec.algorithm].signs)
      throw refuse(
        `${spec.algorithm} keys cannot sign. Choose a key pair to sign this one's certificate.`,
      );
    if (signer && !signer.certificate)
      throw refuse("That key has no certificate to name as the issuer.");
    if (signer?.authority !== undefined) {
      throw refuse(
        `That key belongs to the authority "${signer.authority}". Issue from the authority, so that the certificate is recorded.`,
      );
    }

    const { pkcs8, spki } = await generateKeyPair(spec);
    const { der } = await createCertificate(
      { ...content, spki },
      signer?.key ?? softwareSigner(pkcs8),
      signer?.certificate,
    );
    const chain = [der, ...(signer?.entry.chain ?? [])];
    return {
      alias,
      keyPassword,
      store: await addKeyPair(opened.store, { alias, privateKey: pkcs8, chain, keyPassword }),
      summary: `Generated the ${label} key pair ${quotedAlias(storedAlias(opened.store.format, alias))}`,
      fingerprint: fingerprint(der),
      details: { key: label, signer: fields.signer },
      warnings: [
        signer?.certificate && !isCa(signer.certificate)
          ? "The signer is not a certificate authority, so clients will not accept this chain."
          : undefined,
        unauditedLibraryNotice(spec.algorithm),
      ].filter((warning) => warning !== undefined),
    };
  });
}

export const keyImportInput = newEntryInput.extend({
  keyFile: contentInput.optional(),
  keyText: contentInput.optional(),
  /** For a key file that is encrypted. */
  filePassword: passwordInput.optional(),
  /** Without these, the certificates are taken from beside the key. */
  chainFile: z.union([contentInput, z.array(contentInput)]).optional(),
  chainText: contentInput.optional(),
});

export function importKeyPair(
  principal: Principal,
  fields: z.output<typeof keyImportInput>,
): Promise<Edited> {
  return editKeystore(principal, "key.import", fields, async ({ store }) => {
    const {
      alias,
      newKeyPassword: keyPassword,
      keyFile,
      keyText,
      chainFile = [],
      chainText,
    } = fields;
    const source = fileOrText({ keyFile, keyText });
    const privateKey = await readPrivateKey(source.content, fields.filePassword).catch(
      (error: unknown) =>
        inField(
          isKeyloftError(error) && error.code.includes("password") ? "filePassword" : source.field,
          () => Promise.reject(error),
        ),
    );
    const given = [chainFile, chainText ?? []].flat();
    const assembled = await inField(chainText === undefined ? "chainFile" : "chainText", () => {
      const certificates = (given.length > 0 ? given : [source.content]).flatMap((content) =>
        readCertificates(content),
      );
      return assembleChain(publicKeyOf(privateKey), certificates, issuersInKeystore(store));
    });
    const chain = assembled.chain.map(({ der }) => der);
    return {
      alias,
      keyPassword,
      store: await addKeyPair(store, { alias, privateKey, chain, keyPassword }),
      summary: `Imported the key pair ${quotedAlias(storedAlias(store.format, alias))}`,
      fingerprint: fingerprint(chain[0] as Buffer),
      warnings: [...chainWarnings(assembled), ...leftOutOfKeyPair(source.content, given)],
    };
  });
}

export const newRequestInput = entryInput.extend(contentFields);

/** The request takes the subject and alternative names of the key's certificate, unless told otherwise. */
export function createStoredRequest(
  principal: Principal,
  fields: z.output<typeof newRequestInput>,
): Promise<{ name: string; pem: string }> {
  return change(principal, "key.request", async ({ note, commit }) => {
    const { alias, signatureAlgorithm } = fields;
    note({
      object: keystoreObject(await findKeystore(principal, fields.id, "key.request")),
      details: { alias },
    });
    const { key, certificate } = await openSigningEntry(
      principal,
      await openStoredKeystore(principal, fields),
      alias,
      fields.keyPassword,
    );
    const inherited = certificate && {
      ...certificate,
      extensions: holderExtensions(certificate),
    };
    const { der } = await createRequest(
      { ...(await readContent(fields, inherited)), signatureAlgorithm },
      key,
    );
    note({ fingerprint: fingerprint(der) });
    return commit(() => ({
      name: fileName(alias, ".csr"),
      pem: toPem("CERTIFICATE REQUEST", der),
    }));
  });
}

export const selfSigningInput = entryInput.extend({ ...contentFields, ...validityFields });

export function selfSignStoredKey(
  principal: Principal,
  fields: z.output<typeof selfSigningInput>,
): Promise<Edited> {
  return editKeystore(principal, "key.self-sign", fields, async (opened) => {
    const {
      entry,
      key,
      certificate: old,
    } = await openSigningEntry(principal, opened, fields.alias, fields.keyPassword);
    // An extension that the key put in its own certificate still holds. One from an issuer may not.
    const kept =
      old && (old.issuer.der.equals(old.subject.der) ? old.extensions : holderExtensions(old));
    const content = await readContent(
      fields,
      old && { subject: old.subject, extensions: withoutAuthorityKeyId(kept ?? []) },
    );
    const renewed = {
      ...content,
      ...(await readValidity(fields)),
      spki: old?.spki ?? key.publicKey,
      signatureAlgorithm: fields.signatureAlgorithm,
    };
    const { der } = await createCertificate(old ? keepNamedSerial(renewed, old) : renewed, key);
    const { alias } = entry;
    return {
      alias,
      store: replaceChain(opened.store, alias, [der]),
      summary: `Re-signed ${quotedAlias(alias)} as self-signed`,
      fingerprint: fingerprint(der),
    };
  });
}
