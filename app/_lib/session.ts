import { cookies, headers } from "next/headers";
import { cache } from "react";
import { type Principal, stranger } from "@/lib/server/access/principal";
import { principalOfSession, type NewSession } from "@/lib/server/access/accounts/sessions";
import { ADDRESS_HEADER, ORIGIN_HEADER, sessionCookie } from "@/lib/server/http/request-policy";

/** The origin that people reach this server at, for links that leave the page. */
export async function siteOrigin(): Promise<string> {
  return (await headers()).get(ORIGIN_HEADER) ?? "";
}

/** Whoever is signed in, or a stranger. */
export const currentPrincipal = cache(async (): Promise<Principal> => {
  const { name } = sessionCookie(await siteOrigin());
  const caller = stranger((await headers()).get(ADDRESS_HEADER) ?? undefined);
  return principalOfSession((await cookies()).get(name)?.value, caller);
});

/** Without a session, removes the cookie. */
export async function setSessionCookie(session?: NewSession): Promise<void> {
  const { token = "", expiresAt = new Date(0) } = session ?? {};
  (await cookies()).set({
    ...sessionCookie(await siteOrigin()),
    value: token,
    expires: expiresAt,
    httpOnly: true,
    // Not strict, or a link in an alert would open the sign-in page. See `cameFromAnotherSite`.
    sameSite: "lax",
    path: "/",
  });
}
