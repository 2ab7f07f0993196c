import { cookies, headers } from "next/headers";
import { cache } from "react";
import { type Principal, stranger } from "@/lib/server/access/principal";
import { principalOfSession, type NewSession } from "@/lib/server/access/accounts/sessions";
import { ADDRESS_HEADER, ORIGIN_HEADER } from "@/lib/server/http/request-policy";

/** The origin that people reach this server at, for links that leave the page. */
export async function siteOrigin(): Promise<string> {
  return (await headers()).get(ORIGIN_HEADER) ?? "";
}

async function sessionCookie(): Promise<{ name: string; secure: boolean }> {
  const secure = (await siteOrigin()).startsWith("https:");
  // The prefix stops a neighbouring subdomain from planting a session of its own.
  return { name: secure ? "__Host-keyloft" : "keyloft", secure };
}

export async function caller(via: Principal["via"] = "console"): Promise<Principal> {
  return stranger((await headers()).get(ADDRESS_HEADER) ?? undefined, via);
}

/** Whoever is signed in, or a stranger. */
export const currentPrincipal = cache(async (): Promise<Principal> => {
  const { name } = await sessionCookie();
  return principalOfSession((await cookies()).get(name)?.value, await caller());
});

/** Without a session, removes the cookie. */
export async function setSessionCookie(session?: NewSession): Promise<void> {
  const { token = "", expiresAt = new Date(0) } = session ?? {};
  (await cookies()).set({
    ...(await sessionCookie()),
    value: token,
    expires: expiresAt,
    httpOnly: true,
    sameSite: "strict",
    path: "/",
  });
}
