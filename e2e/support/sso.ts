import { expect } from "@playwright/test";
import { authorizeAs, type TestProvider } from "../../testing/oidc";
import type { Server } from "../../testing/server";

const cookiesOf = ({ headers }: Response) =>
  headers
    .getSetCookie()
    .map((cookie) => cookie.split(";")[0])
    .join("; ");

/** Also replays the answer, with its cookie, at the first instance. The group `ops` must have a role. */
export async function expectSignInAcrossInstances(
  idp: TestProvider,
  first: Server,
  second: Server,
) {
  idp.register(first.url);
  idp.people.set("bob", { email: "bob@corp.test", groups: ["ops"] });
  const get = (url: string, cookie = "") => fetch(url, { headers: { cookie }, redirect: "manual" });
  const start = await get(`${first.url}/sign-in/sso?next=/keystores`);
  const { pathname, search } = await authorizeAs(start.headers.get("location"), "bob");
  const finish = await get(second.url + pathname + search, cookiesOf(start));
  expect(finish.headers.get("location")).toBe("/keystores");
  expect(await (await get(`${first.url}/keystores`, cookiesOf(finish))).text()).toContain(
    "bob@corp.test",
  );

  const replay = await get(first.url + pathname + search, cookiesOf(start));
  expect(cookiesOf(replay)).toBe("keyloft-sso=");
  expect(await (await get(first.url + replay.headers.get("location"))).text()).toContain(
    "used already",
  );
}
