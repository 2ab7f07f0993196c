import { ACTIONS, MOUNTS, OPERATIONS, PAGES, type Role, ROLES, ROUTES } from "./support/access";
import { callAction, concrete, cookieOf } from "./support/calls";
import {
  builtActions,
  sourceActions,
  sourceMounts,
  sourceOperations,
  sourcePages,
  sourceRoutes,
} from "./support/source";
import { expect, test } from "./support/test";

const short = (name: string) => name.replace(/Action$/, "");

/** What someone with `role` should be told by something that needs `least`. */
function verdict(role: Role, least: Role | undefined) {
  if (least === undefined) return "a role in support/access.ts";
  if (ROLES.indexOf(role) >= ROLES.indexOf(least)) return "let in";
  return role === "stranger" ? "unauthenticated" : "forbidden";
}

test("every action, page and route in the source has a role, and every role an entrance", () => {
  expect(sourceActions.map(short).sort()).toEqual([...ACTIONS.keys()].sort());
  expect(builtActions.map(({ name }) => name).sort()).toEqual(sourceActions.toSorted());
  expect(sourcePages.map(({ path }) => path).sort()).toEqual([...PAGES.keys()].sort());
  expect(sourceRoutes.filter((route) => !ROUTES.has(route))).toEqual([]);
  expect(sourceMounts.toSorted()).toEqual(Object.keys(MOUNTS).sort());
  // The layout's check is not enough: a request can ask for a page without it.
  expect(sourcePages.filter(({ text }) => !/\bload\(/.test(text)).map(({ path }) => path)).toEqual(
    [],
  );
});

for (const role of ROLES) {
  test(`as ${role}, each action, page and route lets in or refuses as listed`, async ({
    server,
  }) => {
    const cookie = await cookieOf(server, role);
    const authorization = `Bearer ${role === "stranger" ? "forged" : server.token(role)}`;
    const [seen, expected] = [{}, {}];
    const record = (what: string, least: Role | undefined, outcome: string | undefined) => {
      seen[what] = outcome ?? "let in";
      expected[what] = verdict(role, least);
    };

    for (const { path } of sourcePages) {
      const { status, headers } = await fetch(server.url + concrete(path), {
        headers: { cookie },
        redirect: "manual",
      });
      const toSignIn = headers.get("location")?.startsWith("/sign-in");
      record(
        `page ${path}`,
        PAGES.get(path),
        toSignIn ? "unauthenticated" : { 403: "forbidden", 500: "failed" }[status],
      );
    }
    async function tryRoute(method: string, path: string, least: Role | undefined) {
      const headers = path.startsWith("/api/") ? { authorization } : { cookie };
      const { status } = await fetch(server.url + concrete(path), { method, headers });
      const refusals = {
        401: "unauthenticated",
        403: "forbidden",
        405: "no such route",
        500: "failed",
        503: "failed",
      };
      record(`${method} ${path}`, least, refusals[status]);
    }
    for (const [route, least] of ROUTES) await tryRoute(...route.split(" "), least);
    const operations = await sourceOperations(server.url);
    expect(operations.toSorted()).toEqual([...OPERATIONS.keys()].sort());
    for (const operation of operations) {
      const [method, path] = operation.split(" ");
      await tryRoute(method, `/api/v1${path}`, OPERATIONS.get(operation));
    }
    // Signing out comes last, since it ends the cookie.
    for (const name of [
      ...sourceActions.filter((name) => name !== "signOutAction"),
      "signOutAction",
    ]) {
      const response = await callAction(server, name, cookie);
      const refusal = /"code":"(unauthenticated|forbidden|unavailable)"/.exec(
        await response.text(),
      )?.[1];
      record(name, ACTIONS.get(short(name)), response.ok ? refusal : `status ${response.status}`);
    }
    expect(seen).toEqual(expected);
  });
}

test("an upload's progress is not told to another site", async ({ server }) => {
  const cookie = await cookieOf(server, "operator");
  const statuses = [];
  for (const site of ["same-origin", "cross-site"]) {
    const headers = { cookie, "sec-fetch-site": site };
    statuses.push((await fetch(`${server.url}/keystores/progress`, { headers })).status);
  }
  expect(statuses).toEqual([200, 403]);
});
