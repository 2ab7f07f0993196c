/** RFC 8555 §7.3. */
import { v7 as uuidV7 } from "uuid";
import { z } from "zod";
import { change } from "../access/change";
import { authorityObject } from "../authorities/record";
import { db, transaction } from "../base/db";
import { type AccountKey, embeddedKeyOf } from "./account-key";
import { accountReply, contactColumn, contactInput } from "./account-object";
import { countUse, verifyBinding } from "./binding-keys";
import { type AcmeAccount, type Post, requireValidAccount } from "./caller";
import { authorityOf, type Directory } from "./directory";
import { parseAs, payloadOf } from "./jws";
import { spendNonce } from "./nonces";
import { accountPrincipal } from "./principal";
import { AcmeProblem } from "./problem";
import { accountLimit, countAgainst, requireRoom } from "./rate-limits";
import type { Reply } from "./reply";

/** Other members are ignored, as §7.3 asks. Caddy sends an empty `status` and `orders`. */
const REGISTRATION = z.object({
  contact: contactInput,
  onlyReturnExisting: z.boolean().nullish(),
  externalAccountBinding: z.unknown().optional(),
});

export function accountWithKey(
  { settings: { authorityId } }: Directory,
  { identity: keyIdentity }: AccountKey,
): Promise<AcmeAccount | null> {
  return db().acmeAccount.findUnique({
    where: { keyIdentity_authorityId: { keyIdentity, authorityId } },
  });
}

/** Keys of one identity can differ, as two RSA keys with one modulus do. */
function requireHolder(account: AcmeAccount | null, { jwk }: AccountKey): AcmeAccount {
  if (!account || account.jwk === JSON.stringify(jwk)) return requireValidAccount(account);
  throw new AcmeProblem(
    "badPublicKey",
    "This key is derived from another account's. Make a new one.",
  );
}

export function bindingRequired(): AcmeProblem {
  return new AcmeProblem(
    "externalAccountRequired",
    "This directory takes only accounts that registered with an external account binding. Ask an admin for a key ID and HMAC key, and register with them.",
  );
}

/** Until every check has passed the sender is a stranger, and nothing is written. */
async function register(
  post: Post,
  key: AccountKey,
  { contact, externalAccountBinding: binding }: z.output<typeof REGISTRATION>,
): Promise<Reply> {
  const { directory, address } = post;
  const { settings } = directory;
  const bindingKey =
    binding === undefined || binding === null ? undefined : await verifyBinding(post, binding, key);
  if (!bindingKey && settings.requireExternalAccount) throw bindingRequired();
  const account: AcmeAccount = {
    id: uuidV7(),
    authorityId: settings.authorityId,
    jwk: JSON.stringify(key.jwk),
    keyIdentity: key.identity,
    status: "valid",
    contact: contactColumn(contact ?? []),
    binding: bindingKey ? JSON.stringify(binding) : null,
    bindingName: bindingKey?.name ?? null,
    allowedNames: bindingKey?.allowedNames ?? null,
    address,
    createdAt: new Date(),
  };
  const limit = accountLimit(settings, address);
  await requireRoom([limit]);
  const object = authorityObject(await authorityOf(directory));
  await spendNonce(post.nonce);
  return transaction(async (tx) => {
    // Instances of one client may register their shared key at the same moment.
    const twin = await accountWithKey(directory, key);
    if (twin) return accountReply(directory, requireHolder(twin, key));
    await requireRoom([limit]);
    await countAgainst(tx, limit);
    if (bindingKey) await countUse(tx, bindingKey);
    const principal = accountPrincipal(account, settings, address);
    return change(principal, "acme.register", ({ note, commit }) => {
      note({ object, details: { contact: account.contact || undefined } });
      return commit(async () =>
        accountReply(directory, await tx.acmeAccount.create({ data: account }), 201),
      );
    });
  });
}

export async function newAccount(post: Post): Promise<Reply> {
  const key = await embeddedKeyOf(post.jws);
  const asked = parseAs(REGISTRATION, payloadOf(post.jws), "The payload");
  const found = await accountWithKey(post.directory, key);
  if (!found && !asked.onlyReturnExisting) return register(post, key, asked);
  const account = requireHolder(found, key);
  await spendNonce(post.nonce);
  return accountReply(post.directory, account);
}
