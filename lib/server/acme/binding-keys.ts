/** External account binding (RFC 8555 §7.3.4): an admin's leave for a client to register. */
import { randomBytes } from "node:crypto";
import { v7 as uuidV7, validate as isUuid } from "uuid";
import { z } from "zod";
import { KeyloftError } from "@/lib/pki/base/error";
import { change } from "../access/change";
import type { Principal } from "../access/principal";
import { idInput, linesInput } from "../authorities/inputs";
import { authorityObject, findAuthority } from "../authorities/record";
import type { AcmeBindingKey } from "../base/database/generated/sqlite/client";
import { db, toBuffer, toBytes, type Transaction } from "../base/db";
import { flagInput, labelInput } from "../base/input";
import { runtime } from "../base/runtime";
import { type AccountKey, readAccountKey } from "./account-key";
import { tidyAllowedNames } from "./allowed-names";
import type { Post } from "./caller";
import { isSignedBy, parseJws, payloadOf } from "./jws";
import { AcmeProblem, malformed } from "./problem";
import { acmeSettingsOf } from "./settings";

const MAC_ALGORITHMS = ["HS256", "HS384", "HS512"];

const purposeOf = (id: string): string => `acme binding key ${id}`;

export const bindingKeyInput = z.object({
  id: idInput,
  name: labelInput,
  allowedNames: linesInput,
  reusable: flagInput,
});

export interface NewBindingKey {
  readonly keyId: string;
  /** In base64url, as clients take it. It is never shown again. */
  readonly hmacKey: string;
  readonly allowedNames: string | undefined;
}

/**
 * Long enough for HS512, and a whole number of base64 groups, so that no client has padding to get
 * wrong. It never starts with a hyphen, which a command line would take for an option.
 */
function generateSecret(): Buffer {
  const secret = randomBytes(66);
  return secret.toString("base64url").startsWith("-") ? generateSecret() : secret;
}

export function createBindingKey(
  principal: Principal,
  { id: authorityId, name, reusable, ...typed }: z.output<typeof bindingKeyInput>,
): Promise<NewBindingKey> {
  return change(principal, "acme.create-key", ({ note, commit }) =>
    commit(async (tx) => {
      const authority = await findAuthority(principal, authorityId, "acme.create-key");
      note({ object: authorityObject(authority), details: { bindingKey: name, reusable } });
      const settings = await acmeSettingsOf(authorityId);
      if (!settings)
        throw new KeyloftError("conflict", `Turn on ACME for ${authority.name} first.`);
      const allowedNames =
        typed.allowedNames === undefined
          ? undefined
          : await tidyAllowedNames(typed.allowedNames, settings.allowedNames);
      note({ details: { allowedNames } });
      const [id, secret] = [uuidV7(), generateSecret()];
      const sealed = toBytes(runtime().keyring.seal(secret, purposeOf(id)));
      await tx.acmeBindingKey.create({
        data: {
          id,
          authorityId,
          name,
          sealed,
          allowedNames,
          reusable,
          uses: 0,
          createdAt: new Date(),
        },
      });
      return { keyId: id, hmacKey: secret.toString("base64url"), allowedNames };
    }),
  );
}

export const bindingKeyIdInput = z.object({ id: idInput, keyId: idInput });

/** The accounts that it has registered go on working. */
export function deleteBindingKey(
  principal: Principal,
  { id: authorityId, keyId: id }: z.output<typeof bindingKeyIdInput>,
): Promise<void> {
  return change(principal, "acme.delete-key", ({ note, commit }) =>
    commit(async (tx) => {
      note({
        object: authorityObject(await findAuthority(principal, authorityId, "acme.delete-key")),
      });
      const key = await db().acmeBindingKey.findUnique({ where: { id, authorityId } });
      if (!key) throw new KeyloftError("not-found", "There is no such binding key.");
      note({ details: { bindingKey: key.name } });
      await tx.acmeBindingKey.delete({ where: { id } });
    }),
  );
}

function unknownKey(): AcmeProblem {
  return new AcmeProblem(
    "unauthorized",
    "The external account binding does not verify. Check its key ID and HMAC key, or ask an admin for a new one.",
  );
}

function requireUnspent(key: AcmeBindingKey | null): AcmeBindingKey {
  if (!key) throw unknownKey();
  if (key.reusable || key.uses === 0) return key;
  throw new AcmeProblem(
    "unauthorized",
    "This binding key has registered its one account. Use that account, or ask an admin for a new or reusable key.",
  );
}

/** The binding key with which `binding` vouches for `accountKey`. */
export async function verifyBinding(
  { directory, url }: Post,
  binding: unknown,
  accountKey: AccountKey,
): Promise<AcmeBindingKey> {
  const jws = parseJws(binding, "The binding");
  const { alg, kid: id, nonce } = jws.header;
  if (!MAC_ALGORITHMS.includes(alg) || id === undefined || nonce !== undefined)
    throw malformed('The binding must use HS256, HS384 or HS512, and have a "kid" and no "nonce".');
  if (jws.header.url !== url) throw malformed(`The binding's "url" must be ${url}.`);
  const { authorityId } = directory.settings;
  const key = isUuid(id) && (await db().acmeBindingKey.findUnique({ where: { id, authorityId } }));
  const secret = key && runtime().keyring.open(toBuffer(key.sealed), purposeOf(id));
  if (!secret || !(await isSignedBy(jws, secret, MAC_ALGORITHMS))) throw unknownKey();
  if (!readAccountKey(payloadOf(jws)).spki.equals(accountKey.spki))
    throw new AcmeProblem("unauthorized", "The binding is for another key than this account's.");
  return requireUnspent(key);
}

export async function countUse(tx: Transaction, { id }: AcmeBindingKey): Promise<void> {
  requireUnspent(await db().acmeBindingKey.findUnique({ where: { id } }));
  await tx.acmeBindingKey.update({ where: { id }, data: { uses: { increment: 1 } } });
}
