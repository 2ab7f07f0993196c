/** Getting an issued certificate to where it is used: as files, or into a stored keystore. */
import { zipSync } from "fflate";
import { z } from "zod";
import { FORMATS } from "@/lib/keystore/core/formats";
import { findEntry } from "@/lib/keystore/core/model";
import { addCertificates, addKeyPair, replaceChain } from "@/lib/keystore/edit";
import { javaWarnings } from "@/lib/keystore/java-warnings";
import { createKeystore, type NewKeystore, saveKeystore } from "@/lib/keystore/save";
import { inField, KeyloftError } from "@/lib/pki/base/error";
import { certificatesToPem, toPem } from "@/lib/pki/base/pem";
import {
  bundleStem,
  fileStem,
  javaSnippets,
  nginxSnippet,
  type Snippet,
} from "@/lib/pki/issuing/snippets";
import { isSelfIssued } from "@/lib/pki/objects/chain";
import type { Certificate } from "@/lib/pki/x509/certificate";
import { shortName } from "@/lib/pki/x509/name";
import { change } from "../access/change";
import type { Principal } from "../access/principal";
import { idInput, optional, secretInput } from "../authorities/inputs";
import { authorityChain } from "../authorities/record";
import { entriesWithKey } from "../authorities/signer";
import { flagInput } from "../base/input";
import { type Edited, editKeystore, quotedAlias } from "../keystores/editing";
import { keystoreInput, newAliasInput, newPasswordInput } from "../keystores/inputs";
import { replyForWaitingKey } from "../keystores/replies";
import { openHeldKey } from "./held-keys";
import { findIssued, type Issued, issuedEventFacts } from "./ledger";

const KEYSTORES = {
  pkcs12: { format: "pkcs12", preset: "modern" },
  "pkcs12-compatible": { format: "pkcs12", preset: "compatible" },
  jks: { format: "jks" },
} satisfies Record<string, NewKeystore>;

export const bundleInput = z.object({
  id: idInput,
  format: z.enum(["pkcs12", "pkcs12-compatible", "jks", "pem"]).default("pkcs12"),
  /** Protects the keystore and the truststore. A PEM key is not encrypted. */
  password: optional(newPasswordInput),
  /** Gives the keystore alone, or for PEM the key and full chain in one file, instead of a ZIP. */
  single: flagInput,
});

type Files = Record<string, Buffer | string>;

interface Contents {
  /** The file that stands for the bundle when only one is wanted. */
  readonly main: { name: string; bytes: Buffer };
  readonly files: Files;
  readonly snippets: readonly Snippet[];
  readonly warnings?: readonly string[];
}

const pemOf = (certificates: readonly Certificate[]): string =>
  certificatesToPem(certificates.map(({ der }) => der));

function fullChain({ certificate, authority }: Issued): Certificate[] {
  return [certificate, ...authorityChain(authority)];
}

function pemContents(stem: string, chain: Certificate[], key: Buffer | undefined): Contents {
  // A server need not send the root (RFC 8446 §4.4.2): a client has it, or has no use for it.
  const served = pemOf(chain.filter((certificate) => !isSelfIssued(certificate)));
  const keyPem = key ? toPem("PRIVATE KEY", key) : "";
  return {
    main: {
      name: `${stem}${key ? "-with-key" : "-fullchain"}.pem`,
      bytes: Buffer.from(keyPem + served),
    },
    files: {
      ...(key && { [`${stem}.key`]: keyPem }),
      [`${stem}.pem`]: pemOf(chain.slice(0, 1)),
      [`${stem}-fullchain.pem`]: served,
    },
    snippets: [nginxSnippet(stem), ...javaSnippets(stem)],
  };
}

async function keystoreContents(
  stem: string,
  chain: Certificate[],
  key: Buffer | undefined,
  choice: NewKeystore,
): Promise<Contents> {
  const { extension } = FORMATS[choice.format];
  const root = chain.at(-1) as Certificate;
  const anchor = { alias: fileStem(shortName(root.subject)), certificate: root.der };
  const trusting = addCertificates(createKeystore(choice), [anchor]);
  const truststore = {
    name: `truststore.${extension}`,
    bytes: await saveKeystore(trusting),
  };
  const store =
    key &&
    (await addKeyPair(createKeystore(choice), {
      alias: stem,
      privateKey: key,
      chain: chain.map(({ der }) => der),
    }));
  const main = store
    ? { name: `${stem}.${extension}`, bytes: await saveKeystore(store) }
    : truststore;
  return {
    main,
    files: {
      [main.name]: main.bytes,
      [truststore.name]: truststore.bytes,
      ...(!store && { [`${stem}-chain.pem`]: pemOf(chain) }),
    },
    snippets: javaSnippets(stem, FORMATS[choice.format]),
    warnings: javaWarnings(store ?? trusting),
  };
}

function archive(files: Files): Buffer {
  // Unix attributes, so that a key is unpacked readable by its owner alone.
  const options = { os: 3, attrs: 0o100600 * 2 ** 16 };
  return Buffer.from(
    zipSync(
      Object.fromEntries(
        Object.entries(files).map(([name, content]) => [name, Buffer.from(content)]),
      ),
      options,
    ),
  );
}

/** Holds the private key only while one is waiting for this person. */
export function downloadBundle(
  principal: Principal,
  { id, format, password, single }: z.output<typeof bundleInput>,
): Promise<{ name: string; bytes: Buffer; warnings?: readonly string[] }> {
  return change(principal, "certificate.download", async ({ note, commit }) => {
    const issued = await findIssued(principal, id, "certificate.download");
    note(issuedEventFacts(issued));
    const key = await openHeldKey(principal, issued.certificate);
    note({ details: { format, withKey: key !== undefined } });
    const stem = bundleStem(issued.name);
    const chain = fullChain(issued);
    const { main, files, snippets, warnings } =
      format === "pem"
        ? pemContents(stem, chain, key)
        : await keystoreContents(stem, chain, key, { ...KEYSTORES[format], password });
    const readme = snippets.map(({ title, text }) => `== ${title} ==\n\n${text}\n`).join("\n");
    const file = single
      ? main
      : {
          name: `${stem}.zip`,
          bytes: archive({ ...files, "root.pem": pemOf(chain.slice(-1)), "README.txt": readme }),
        };
    return commit(() => ({ ...file, warnings }));
  });
}

export const installInput = keystoreInput.extend({
  issuedId: idInput,
  alias: optional(newAliasInput),
  password: secretInput,
});

/** Gives the chain to the entry that has its key, or else adds the waiting key as a new entry. */
export function installIssued(
  principal: Principal,
  fields: z.output<typeof installInput>,
): Promise<Edited> {
  return editKeystore(principal, "certificate.install", fields, async (opened) => {
    const { store } = opened;
    const issued = await findIssued(principal, fields.issuedId, "certificate.install");
    const chain = fullChain(issued).map(({ der }) => der);
    const owners = entriesWithKey(store, issued.certificate.spki);
    const owner = fields.alias
      ? owners.find(({ alias }) => alias.toLowerCase() === fields.alias?.toLowerCase())
      : owners[0];
    const fingerprint = issued.certificateId;
    if (owner) {
      const { alias } = owner;
      return {
        store: replaceChain(store, alias, chain),
        summary: `Imported a new certificate for ${quotedAlias(alias)}`,
        alias,
        fingerprint,
      };
    }
    const reply = await replyForWaitingKey(principal, opened, fullChain(issued), {
      alias: fields.alias && findEntry(store, fields.alias)?.alias,
    });
    if (reply) return reply;
    const privateKey = await openHeldKey(principal, issued.certificate);
    if (!privateKey) {
      throw new KeyloftError(
        "invalid-input",
        "No such entry of this keystore has this certificate's key. Choose the keystore that made its request.",
        { field: "id" },
      );
    }
    const alias = fields.alias ?? fileStem(issued.name);
    const edited = await inField("alias", () => addKeyPair(store, { alias, privateKey, chain }));
    return {
      store: edited,
      summary: `Added the issued certificate ${quotedAlias(alias)} with its key`,
      alias,
      fingerprint,
    };
  });
}
