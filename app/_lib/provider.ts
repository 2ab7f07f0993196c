/** Sending a browser to the sign-in provider, and telling it what went wrong there. */
import { headers } from "next/headers";
import type { Success } from "@/components/ui/action-result";
import { publicError } from "@/lib/server/base/failure";
import { openFromBrowser, sealForBrowser } from "@/lib/server/base/sealed-value";
import { PATH_HEADER } from "@/lib/server/http/request-policy";
import type { Departure } from "@/lib/server/sso/flow";
import { writeCookie } from "./session";

const PURPOSE = "sign-in problem";
const SHOWN_MS = 10 * 60_000;

/** A form's answer. The page's script follows it, since `form-action 'self'` would stop a redirect. */
export async function departTo({
  url,
  sealedFlow,
  expiresAt,
}: Departure): Promise<Success & { redirect: string }> {
  await writeCookie("keyloft-sso", sealedFlow, expiresAt);
  return { redirect: url };
}

/** The body of a route whose answer is where to go next. A failure leads to the sign-in page, which shows it. */
export async function redirectRoute(
  work: (query: URLSearchParams) => Promise<string>,
): Promise<Response> {
  const { searchParams } = new URL((await headers()).get(PATH_HEADER) ?? "/", "http://localhost");
  const location = await work(searchParams).catch((error: unknown) => {
    // Sealed, so that no link can put words of its own on that page.
    const problem = sealForBrowser(
      publicError(error).message,
      PURPOSE,
      new Date(Date.now() + SHOWN_MS),
    );
    return `/sign-in?${new URLSearchParams({ problem })}`;
  });
  return new Response(null, { status: 303, headers: { location } });
}

export function readProblem(sealed: string | undefined): string | undefined {
  return openFromBrowser(sealed, PURPOSE) as string | undefined;
}
