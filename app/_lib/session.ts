import { cookies, headers } from "next/headers";
import { cache } from "react";
import { KNOWN_BROWSER_DAYS } from "@/lib/server/access/accounts/known-browsers";
import { principalOfSession, type NewSession } from "@/lib/server/access/accounts/sessions";
import { type Principal, stranger } from "@/lib/server/access/principal";
import { inDays } from "@/lib/server/base/days";
import { browserName } from "@/lib/server/http/browser-name";
import { ADDRESS_HEADER, ORIGIN_HEADER, consoleCookie } from "@/lib/server/http/request-policy";

type CookieName = "keyloft" | "keyloft-known" | "keyloft-sso";

/** The origin that people reach this server at, for links that leave the page. */
export async function siteOrigin(): Promise<string> {
  return (await headers()).get(ORIGIN_HEADER) ?? "";
}

export async function readCookie(name: CookieName): Promise<string | undefined> {
  return (await cookies()).get(consoleCookie(await siteOrigin(), name).name)?.value;
}

/** Without a value, removes it. */
export async function writeCookie(
  name: CookieName,
  value = "",
  expires = new Date(0),
): Promise<void> {
  (await cookies()).set({
    ...consoleCookie(await siteOrigin(), name),
    value,
    expires,
    httpOnly: true,
    // Not strict, or it would be withheld on the way back from the provider, and a link in an alert
    // would open the sign-in page. See `cameFromAnotherSite`.
    sameSite: "lax",
    path: "/",
  });
}

/** Whoever is signed in, or a stranger. */
export const currentPrincipal = cache(async (): Promise<Principal> => {
  const given = await headers();
  const browser = {
    name: browserName(given.get("user-agent") ?? ""),
    knownAccounts: await readCookie("keyloft-known"),
  };
  const caller = { ...stranger(given.get(ADDRESS_HEADER) ?? undefined), browser };
  return principalOfSession(await readCookie("keyloft"), caller);
});

/** Without a session, removes the cookie. The browser stays known. */
export async function setSessionCookie(session?: NewSession): Promise<void> {
  await writeCookie("keyloft", session?.token, session?.expiresAt);
  if (session)
    await writeCookie("keyloft-known", session.knownAccounts, inDays(KNOWN_BROWSER_DAYS));
}
