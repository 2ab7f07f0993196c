/** Where an authority's key lies with its certificates: in its keystore, or in a token. */
import type { Keystore } from "@/lib/keystore/core/model";
import { Aliases, suggestAlias } from "@/lib/keystore/core/alias";
import { addCertificates, replaceChain } from "@/lib/keystore/edit";
import { issuersInKeystore } from "@/lib/keystore/reply";
import { createKeystore } from "@/lib/keystore/save";
import { isKeyloftError } from "@/lib/pki/base/error";
import { fileStem } from "@/lib/pki/issuing/snippets";
import { samePublicKey } from "@/lib/pki/keys/keys";
import type { Certificate } from "@/lib/pki/x509/certificate";
import { shortName } from "@/lib/pki/x509/name";
import type { Signer } from "@/lib/pki/x509/signer";
import { replaceTokenChain, storeChain } from "@/lib/pkcs11/edit";
import { readToken } from "@/lib/pkcs11/entries";
import type { TokenSession } from "@/lib/pkcs11/session";
import type { Principal } from "../access/principal";
import { type HardwareAuthority, hardwareSigner, isInHardware } from "../authorities/hardware-key";
import type { Passwords } from "../authorities/inputs";
import type { Authority, Chain } from "../authorities/record";
import {
  authoritySigner,
  openAuthorityKeystore,
  outsideTransactions,
  tokenAccessOf,
} from "../authorities/signer";
import type { PreparedWrite } from "../base/db";
import { prepareRevision } from "../keystores/revisions";
import { openEntryKey, openStoredKeystore } from "../keystores/unlock";

export interface PreparedChain {
  readonly write: PreparedWrite;
  readonly warnings: readonly string[];
  /** Call it once `write` is committed. It gives further warnings, and undoes nothing. */
  finish(): Promise<string[]>;
}

export interface KeyHome {
  /** The certificates kept there, from which a chain may be completed. */
  readonly issuers: readonly Certificate[];
  signer(): Promise<Signer>;
  /** Puts a new chain beside the key. `summary` is its line in the keystore's history. */
  prepareChain(chain: Chain, summary: string): Promise<PreparedChain>;
}

function withCertificates(store: Keystore, chain: Chain): Keystore {
  const aliases = new Aliases(store.entries);
  return addCertificates(
    store,
    chain.map(({ der }) => ({ alias: aliases.takeNearest(suggestAlias(der)), certificate: der })),
  );
}

/** The keystore of an authority in a token. It holds no secret, so it has no password. */
export function certificatesOnly(chain: Chain): Keystore {
  return withCertificates(createKeystore({ format: "pkcs12", preset: "passwordless" }), chain);
}

/** A label that no entry of the token has. */
export async function freeLabel(session: TokenSession, name: string): Promise<string> {
  const { entries, certificates } = await readToken(session);
  const taken = [...entries.map(({ alias }) => alias), ...certificates.map(({ label }) => label)];
  let label = fileStem(name);
  for (let count = 2; taken.includes(label); count++) label = `${fileStem(name)}-${count}`;
  return label;
}

/** Keyloft does not need it there, but keytool shows a key only beside its certificate. */
export async function storeChainInToken(
  session: TokenSession,
  id: Buffer,
  chain: Chain,
): Promise<void> {
  const entry = (await readToken(session)).entries.find(
    (one) => one.kind === "private-key" && one.id.equals(id),
  );
  if (entry) return replaceTokenChain(session, entry, chain);
  const alias = await freeLabel(session, shortName(chain[0].subject));
  return storeChain(session, { id, alias }, chain);
}

/** The warning, if `storing` fails. */
export async function warningUnlessStored(storing: Promise<void>): Promise<string[]> {
  try {
    await storing;
    return [];
  } catch (error) {
    if (!isKeyloftError(error)) throw error;
    return [`Its certificate is stored here, but not in the token. ${error.message}`];
  }
}

async function openTokenHome(
  principal: Principal,
  authority: HardwareAuthority,
  passwords: Passwords,
): Promise<KeyHome> {
  const opened = await openStoredKeystore(principal, { id: authority.keystoreId });
  const access = await tokenAccessOf(principal, authority, passwords);
  const issuers = issuersInKeystore(opened.store);
  return {
    issuers,
    signer: async () => outsideTransactions(hardwareSigner(authority, access)),
    async prepareChain(chain, summary) {
      const replaced = issuers.filter((one) =>
        chain.some(({ spki }) => samePublicKey(one.spki, spki)),
      );
      const entries = opened.store.entries.filter(
        (entry) =>
          entry.kind !== "certificate" ||
          !replaced.some(({ der }) => der.equals(entry.certificate)),
      );
      const store = withCertificates({ ...opened.store, entries }, chain);
      const { write, warnings } = await prepareRevision(principal, opened, store, summary);
      const id = Buffer.from(authority.hardwareKeyId, "hex");
      return {
        write,
        warnings,
        finish: () =>
          warningUnlessStored(access.use((session) => storeChainInToken(session, id, chain))),
      };
    },
  };
}

export async function openKeyHome(
  principal: Principal,
  authority: Authority,
  passwords: Passwords,
): Promise<KeyHome> {
  if (isInHardware(authority)) return openTokenHome(principal, authority, passwords);
  const { opened, entry } = await openAuthorityKeystore(principal, authority, passwords);
  return {
    issuers: issuersInKeystore(opened.store),
    signer: async () =>
      authoritySigner(
        (await openEntryKey(principal, opened, entry, passwords.keyPassword)) as Buffer,
      ),
    async prepareChain(chain, summary) {
      const certificates = chain.map(({ der }) => der);
      const store = replaceChain(opened.store, entry.alias, certificates);
      const { write, warnings } = await prepareRevision(principal, opened, store, summary);
      return { write, warnings, finish: async () => [] };
    },
  };
}
