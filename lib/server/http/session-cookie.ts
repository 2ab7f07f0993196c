import type { IncomingMessage } from "node:http";
import { principalOfSession } from "../access/accounts/sessions";
import { type Principal, stranger } from "../access/principal";
import { consoleCookie, ORIGIN_HEADER } from "./request-policy";

/** Who is signed in, for what looks at a request ahead of Next. */
export function principalOfCookie({ headers }: IncomingMessage): Promise<Principal> {
  const start = `${consoleCookie(headers[ORIGIN_HEADER]?.toString() ?? "").name}=`;
  // Of several with one name, Next takes the last.
  const cookie = headers.cookie?.split(/; */).findLast((pair) => pair.startsWith(start));
  return principalOfSession(cookie?.slice(start.length), stranger(undefined));
}
