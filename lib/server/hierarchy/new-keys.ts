/** The keys of new authorities: each in a keystore of its own, or all generated in one token. */
import type { z } from "zod";
import type { Keystore } from "@/lib/keystore/core/model";
import { addKeyPair } from "@/lib/keystore/edit";
import { createKeystore } from "@/lib/keystore/save";
import { inField, KeyloftError } from "@/lib/pki/base/error";
import { fileStem } from "@/lib/pki/issuing/snippets";
import type { KeySpec } from "@/lib/pki/keys/key-algorithms";
import { generateKeyPair } from "@/lib/pki/keys/keys";
import type { Signer } from "@/lib/pki/x509/signer";
import { discardTokenKey } from "@/lib/pkcs11/edit";
import { generateTokenKey, type TokenKey } from "@/lib/pkcs11/keys";
import { tokenSigner } from "@/lib/pkcs11/signer";
import type { Principal } from "../access/principal";
import { keySpecOf, optional, secretInput, textInput } from "../authorities/inputs";
import type { Chain } from "../authorities/record";
import { authoritySigner, outsideTransactions } from "../authorities/signer";
import { runtime } from "../base/runtime";
import { openTokenAs } from "../hardware/connect";
import { authorityWithKey } from "../keystores/authority-keys";
import { checkRepeated, newPasswordInput, passwordInput } from "../keystores/inputs";
import type { KeyToEnrol } from "./enrol";
import { certificatesOnly, freeLabel, storeChainInToken, warningUnlessStored } from "./key-home";

export const newKeyFields = {
  /** Protects the new keystores. */
  password: optional(newPasswordInput),
  repeated: passwordInput.optional(),
  /** For a hierarchy's intermediate, if operators who unlock it must not know the root's. */
  issuingPassword: optional(newPasswordInput),
  /** The label or serial number of a PKCS#11 token to generate the keys in, instead. */
  token: textInput,
  pin: secretInput,
};

type NewKeyFields = z.output<z.ZodObject<typeof newKeyFields>> & { key?: string };

export interface NewKey {
  readonly signer: Signer;
  readonly toEnrol: KeyToEnrol;
  /** The authority's keystore, once the key has its certificate. */
  keystoreWith(chain: Chain): Promise<Keystore>;
}

export interface KeyMaker {
  /** `issuing`: it is a hierarchy's intermediate. */
  make(name: string, issuing: boolean): Promise<NewKey>;
  /** Call one of these at the end. `finish` gives warnings. */
  finish(): Promise<string[]>;
  abandon(): Promise<void>;
}

function softwareKeyMaker(spec: KeySpec, fields: NewKeyFields): KeyMaker {
  const { password, repeated, issuingPassword, pin } = fields;
  if (pin !== undefined)
    throw new KeyloftError("invalid-input", "A PIN needs a token. Name one.", { field: "token" });
  if (password === undefined)
    throw new KeyloftError("invalid-input", "Choose a password.", { field: "password" });
  checkRepeated(password, repeated);
  return {
    async make(name, issuing) {
      const { pkcs8 } = await generateKeyPair(spec);
      const store = createKeystore({
        format: "pkcs12",
        password: (issuing && issuingPassword) || password,
      });
      return {
        signer: authoritySigner(pkcs8),
        toEnrol: { pkcs8 },
        keystoreWith: (chain) =>
          addKeyPair(store, {
            alias: fileStem(name),
            privateKey: pkcs8,
            chain: chain.map(({ der }) => der),
          }),
      };
    },
    finish: async () => [],
    abandon: async () => {},
  };
}

async function tokenKeyMaker(
  principal: Principal,
  spec: KeySpec,
  { token, pin, ...fields }: NewKeyFields & { token: string },
): Promise<KeyMaker> {
  for (const field of ["password", "issuingPassword"] as const) {
    if (fields[field] === undefined) continue;
    const message = "A key in a token is protected by the token's PIN. Leave the password out.";
    throw new KeyloftError("invalid-input", message, { field });
  }
  const session = await openTokenAs(principal, token, pin);
  const made: { key: TokenKey; chain?: Chain }[] = [];
  return {
    async make(name) {
      const label = await freeLabel(session, name);
      const key = await inField("key", () => generateTokenKey(session, spec, label));
      const record: (typeof made)[number] = { key };
      made.push(record);
      const signer = outsideTransactions(tokenSigner(session, key.handle, key.spki));
      return {
        signer,
        toEnrol: { hardware: { token: session.token, id: key.id, pin: pin as string, signer } },
        keystoreWith: async (chain) => certificatesOnly((record.chain = chain)),
      };
    },
    async finish() {
      const warnings: string[] = [];
      for (const { key, chain } of made) {
        const storing = storeChainInToken(session, key.id, chain as Chain);
        warnings.push(...(await warningUnlessStored(storing)));
      }
      session.pkcs11.close();
      return warnings;
    },
    async abandon() {
      try {
        // A commit can succeed although its answer was lost, and then the key is in use.
        for (const { key } of made)
          if (!(await authorityWithKey(key.spki))) await discardTokenKey(session, key.id);
      } catch (error) {
        runtime().log.warn({ error }, "A key that no authority uses may be left in the token");
      }
      session.pkcs11.close();
    },
  };
}

export async function openKeyMaker(principal: Principal, fields: NewKeyFields): Promise<KeyMaker> {
  const spec = keySpecOf(fields.key);
  const { token } = fields;
  return token === undefined
    ? softwareKeyMaker(spec, fields)
    : tokenKeyMaker(principal, spec, { ...fields, token });
}
