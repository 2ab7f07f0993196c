/** Who sent a POST (RFC 8555 §6.2 to §6.5). */
import type { JWK } from "jose";
import { validate as isUuid } from "uuid";
import type { Principal } from "../access/principal";
import { cached } from "../base/cache";
import type { AcmeAccount } from "../base/database/generated/sqlite/client";
import { selectRow } from "../base/sql";
import { requireSignedBy } from "./account-key";
import { type Directory, urlIn } from "./directory";
import { type Jws, parseJson, parseJws, payloadOf } from "./jws";
import { requireFreshNonce, spendNonce } from "./nonces";
import { accountPrincipal } from "./principal";
import { AcmeProblem, malformed } from "./problem";

export type { AcmeAccount };

/** A POST with the right URL and a nonce of ours. Its signature has not been checked. */
export interface Post {
  readonly directory: Directory;
  readonly url: string;
  readonly address: string;
  readonly jws: Jws;
  readonly nonce: string;
}

/** A POST that a valid account has signed, and whose nonce is now spent. */
export interface AccountPost extends Post {
  readonly account: AcmeAccount;
  readonly principal: Principal;
  /** Undefined for a POST-as-GET. */
  readonly payload: unknown;
}

export function readPost(directory: Directory, url: string, address: string, body: Buffer): Post {
  const jws = parseJws(parseJson(body, "The request"), "The request");
  if (jws.header.url !== url) {
    throw new AcmeProblem(
      "unauthorized",
      `The request was signed for another "url" than ${url}. Use the directory's URLs as they are. Behind a proxy, an admin must set KEYLOFT_URL.`,
      { status: 401 },
    );
  }
  return { directory, url, address, jws, nonce: requireFreshNonce(jws.header.nonce) };
}

export function requireValidAccount<Account extends Pick<AcmeAccount, "status">>(
  account: Account | null,
): Account {
  if (!account) {
    throw new AcmeProblem(
      "accountDoesNotExist",
      "This directory has no such account. Register a new one.",
    );
  }
  if (account.status === "valid") return account;
  if (account.status === "revoked")
    throw new AcmeProblem("unauthorized", "An admin has blocked this account. Ask them why.");
  throw new AcmeProblem(
    "unauthorized",
    "This account is deactivated. Register a new one, with a new key.",
    { status: 401 },
  );
}

export async function readAccount(id: string): Promise<AcmeAccount | null> {
  return (await selectRow<AcmeAccount>`SELECT * FROM "AcmeAccount" WHERE "id" = ${id}`) ?? null;
}

async function accountAt(directory: Directory, kid: string): Promise<AcmeAccount | null> {
  const id = kid.slice(kid.lastIndexOf("/") + 1);
  if (!isUuid(id) || kid !== urlIn(directory, "account", id)) return null;
  const account = await readAccount(id);
  return account?.authorityId === directory.settings.authorityId ? account : null;
}

const KEY_LOADED_MS = 60_000;

/** `jose` loads the key of each JWK object once, so the same object serves a client's requests. */
export function jwkOf({ jwk }: AcmeAccount): JWK {
  return cached(`acme key ${jwk}`, () => JSON.parse(jwk) as JWK, KEY_LOADED_MS);
}

export async function authenticate(post: Post): Promise<AccountPost> {
  const { directory, jws, address } = post;
  if (jws.header.kid === undefined)
    throw malformed('This request must give its account\'s URL as "kid", and no "jwk".');
  const found = await accountAt(directory, jws.header.kid);
  if (found) await requireSignedBy(jws, jwkOf(found));
  const account = requireValidAccount(found);
  await spendNonce(post.nonce);
  const principal = accountPrincipal(account, directory.settings, address);
  return { ...post, account, principal, payload: payloadOf(jws) };
}

export function requirePostAsGet({ payload }: AccountPost): void {
  if (payload !== undefined) throw malformed("This URL is only read. Send an empty payload.");
}
