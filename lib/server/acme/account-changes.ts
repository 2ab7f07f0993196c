/** What a client may change about its account (RFC 8555 §7.3.2, §7.3.5 and §7.3.6). */
import { z } from "zod";
import type { Action } from "../access/actions";
import { change } from "../access/change";
import { authorityObject } from "../authorities/record";
import { type AccountKey, embeddedKeyOf, readAccountKey } from "./account-key";
import { accountReply, contactColumn, contactInput } from "./account-object";
import { type AccountPost, type AcmeAccount, readAccount, requireValidAccount } from "./caller";
import { authorityOf, type Directory, urlIn } from "./directory";
import { parseAs, parseJws, payloadOf } from "./jws";
import { accountWithKey } from "./new-account";
import { AcmeProblem, malformed } from "./problem";
import { countAgainst, mistakeLimit, requireRoom } from "./rate-limits";
import type { Reply } from "./reply";

const UPDATE = z.object({ contact: contactInput, status: z.string().nullish() });
const KEY_CHANGE = z.object({ account: z.string(), oldKey: z.record(z.string(), z.unknown()) });

export function requireOwnAccount({ account }: AccountPost, id: string): void {
  if (id !== account.id)
    throw new AcmeProblem("unauthorized", "This is the URL of another account than the signer's.");
}

async function requireUnusedKey(directory: Directory, key: AccountKey): Promise<void> {
  const holder = await accountWithKey(directory, key);
  if (!holder) return;
  throw new AcmeProblem("malformed", "An account has the new key already. Make another.", {
    status: 409,
    headers: { location: urlIn(directory, "account", holder.id) },
  });
}

async function changeAccount(
  { directory, account: { id, jwk }, principal }: AccountPost,
  action: Action,
  data: Partial<AcmeAccount>,
  checkUnderLock?: () => Promise<void>,
): Promise<Reply> {
  const limit = mistakeLimit(directory.settings, id);
  // A client must always be able to give up a leaked key.
  if (action !== "acme.deactivate") await requireRoom([limit]);
  const object = authorityObject(await authorityOf(directory));
  return change(principal, action, ({ note, commit }) => {
    note({ object, details: { contact: data.contact } });
    return commit(async (tx) => {
      if (requireValidAccount(await readAccount(id)).jwk !== jwk)
        throw new AcmeProblem(
          "unauthorized",
          "The account's key has just changed. Use the new one.",
        );
      await checkUnderLock?.();
      await countAgainst(tx, limit);
      return accountReply(directory, await tx.acmeAccount.update({ where: { id }, data }));
    });
  });
}

export async function updateAccount(post: AccountPost, id: string): Promise<Reply> {
  requireOwnAccount(post, id);
  const { directory, account, payload = {} } = post;
  const asked = parseAs(UPDATE, payload, "The payload");
  // §7.3.2 has any other status ignored. Clients send back the one that they were given.
  if (asked.status === "deactivated")
    return changeAccount(post, "acme.deactivate", { status: asked.status });
  const contact = asked.contact ? contactColumn(asked.contact) : account.contact;
  if (contact === account.contact) return accountReply(directory, account);
  return changeAccount(post, "acme.update-account", { contact });
}

export async function changeKey(post: AccountPost): Promise<Reply> {
  const inner = parseJws(post.payload, "The inner JWS");
  if (inner.header.url !== post.url || inner.header.nonce !== undefined)
    throw malformed('The inner JWS must have the same "url" as the outer one, and no "nonce".');
  const key = await embeddedKeyOf(inner);
  const { account, oldKey } = parseAs(KEY_CHANGE, payloadOf(inner), "The inner payload");
  if (account !== post.jws.header.kid)
    throw malformed('The inner payload\'s "account" must be the URL of the account that signed.');
  if (JSON.stringify(readAccountKey(oldKey).jwk) !== post.account.jwk)
    throw malformed('The inner payload\'s "oldKey" must be the key that the account has now.');
  await requireUnusedKey(post.directory, key);
  const data = { jwk: JSON.stringify(key.jwk), keyIdentity: key.identity };
  return changeAccount(post, "acme.change-key", data, () => requireUnusedKey(post.directory, key));
}
