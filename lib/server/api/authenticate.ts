import type { IncomingMessage } from "node:http";
import { setImmediate } from "node:timers/promises";
import { KeyloftError } from "@/lib/pki/error";
import { type Actor, stranger } from "../accounts/actor";
import { actorOfToken } from "../accounts/tokens";
import { ADDRESS_HEADER } from "../web/request-policy";

const gathering = new Map<string, Promise<Actor>>();

/**
 * Requests that arrive in one turn of the event loop share a look-up. This is no cache: the look-up
 * starts after the last of them arrived, so a revoked token still fails at once.
 */
function holderOf(token: string, address: string | undefined): Promise<Actor> {
  const key = `${address} ${token}`;
  const lookUp =
    gathering.get(key) ??
    setImmediate().then(() => {
      gathering.delete(key);
      return actorOfToken(token, stranger(address, "api"));
    });
  gathering.set(key, lookUp);
  return lookUp;
}

/** Cookies are never read, so no other site can act through a signed-in browser. */
export async function authenticate({ headers }: IncomingMessage): Promise<Actor> {
  const token = /^Bearer +(\S+)$/i.exec(headers.authorization ?? "")?.[1];
  if (token === undefined)
    throw new KeyloftError(
      "unauthenticated",
      'Send an API token, as "Authorization: Bearer TOKEN".',
    );
  const actor = await holderOf(token, headers[ADDRESS_HEADER]?.toString());
  if (actor.role !== "stranger") return actor;
  throw new KeyloftError(
    "unauthenticated",
    "This token is unknown, expired or revoked. Create another in Settings.",
  );
}
