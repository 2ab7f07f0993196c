import { headers } from "next/headers";
import { forbidden, notFound, redirect, unstable_rethrow } from "next/navigation";
import { PUBLIC_DIGEST_PREFIX } from "@/components/shell/failure-digest";
import type { Query } from "@/components/ui/query";
import type { Action } from "@/lib/server/access/actions";
import { authorize } from "@/lib/server/access/authorize";
import type { Principal } from "@/lib/server/access/principal";
import { publicError } from "@/lib/server/base/failure";
import { PATH_HEADER } from "@/lib/server/http/request-policy";
import { currentPrincipal } from "./session";

async function toSignIn(): Promise<never> {
  const url = new URL((await headers()).get(PATH_HEADER) ?? "/", "http://localhost");
  url.searchParams.delete("_rsc");
  const next = url.pathname + url.search;
  redirect(next === "/" ? "/sign-in" : `/sign-in?${new URLSearchParams({ next })}`);
}

/**
 * Reads a page's data, for someone who may do `action`. Every page calls it, because Next can render
 * a page without its layout.
 */
export async function load<T>(
  read: (principal: Principal) => T | Promise<T>,
  action: Action = "account.read",
): Promise<T> {
  try {
    const principal = await currentPrincipal();
    authorize(principal, action);
    return await read(principal);
  } catch (error) {
    unstable_rethrow(error);
    const { code, message } = publicError(error);
    if (code === "unauthenticated") return toSignIn();
    if (code === "not-found") notFound();
    if (code === "forbidden") forbidden();
    throw Object.assign(new Error(message), { digest: PUBLIC_DIGEST_PREFIX + message });
  }
}

export interface PageProps<Parameter extends string = never> {
  params: Promise<Record<Parameter, string>>;
  searchParams: Promise<Record<string, string | string[] | undefined>>;
}

/** The query, with the first of any repeated value. */
export async function queryOf({ searchParams }: Pick<PageProps, "searchParams">): Promise<Query> {
  return Object.fromEntries(
    Object.entries(await searchParams).map(([name, value]) => [name, [value].flat()[0]]),
  );
}
