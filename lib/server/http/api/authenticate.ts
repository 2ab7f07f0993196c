import type { IncomingMessage } from "node:http";
import { setImmediate } from "node:timers/promises";
import { KeyloftError } from "@/lib/pki/error";
import { type Principal, stranger } from "../../access/principal";
import { principalOfToken } from "../../access/accounts/tokens";
import { ADDRESS_HEADER } from "../request-policy";

const gathering = new Map<string, Promise<Principal>>();

/**
 * Requests that arrive in one turn of the event loop share a look-up. This is no cache: the look-up
 * starts after the last of them arrived, so a revoked token still fails at once.
 */
function holderOf(token: string, address: string | undefined): Promise<Principal> {
  const key = `${address} ${token}`;
  const lookUp =
    gathering.get(key) ??
    setImmediate().then(() => {
      gathering.delete(key);
      return principalOfToken(token, stranger(address, "api"));
    });
  gathering.set(key, lookUp);
  return lookUp;
}

/** Cookies are never read, so no other site can act through a signed-in browser. */
export async function authenticate({ headers }: IncomingMessage): Promise<Principal> {
  const token = /^Bearer +(\S+)$/i.exec(headers.authorization ?? "")?.[1];
  if (token === undefined)
    throw new KeyloftError(
      "unauthenticated",
      'Send an API token, as "Authorization: Bearer TOKEN".',
    );
  const principal = await holderOf(token, headers[ADDRESS_HEADER]?.toString());
  if (principal.role !== "stranger") return principal;
  throw new KeyloftError(
    "unauthenticated",
    "This token is unknown, expired or revoked. Create another in Settings.",
  );
}
