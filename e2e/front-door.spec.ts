/** What someone who has not signed in can make the server read and write. */
import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { connect } from "node:net";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { ACCOUNT_PASSWORD, type Server } from "../testing/server";
import { scratchFolder } from "../testing/tools";
import { builtActions } from "./support/source";
import { expect, test } from "./support/test";

const MB = 2 ** 20;
const actionId = (wanted: string) => builtActions.find(({ name }) => name === wanted).id;

function openRequest(server: Server, line: string, ...headers: string[]) {
  const socket = connect(Number(server.env.PORT), "127.0.0.1");
  socket.write([`${line} HTTP/1.1`, "Host: localhost", ...headers, "", ""].join("\r\n"));
  return socket;
}

/** The first status that the server sends, when only `start` of the body has been. */
async function firstStatus(socket: ReturnType<typeof connect>, start = "") {
  socket.write(start);
  const [reply] = await once(socket, "data");
  socket.destroy();
  return Number(String(reply).split(" ")[1]);
}

function actionRequest(server: Server, name: string, fields: Record<string, string>) {
  const body = new FormData();
  for (const [field, value] of Object.entries(fields)) body.append(`_1_${field}`, value);
  body.append("0", '["$K1"]');
  const headers = { "next-action": actionId(name) };
  return new Request(`${server.url}/sign-in`, { method: "POST", body, headers });
}

async function errorCode(request: Request) {
  return /"code":"([\w-]+)"/.exec(await (await fetch(request)).text())?.[1];
}

test("a stranger's large body gets 413 before it is sent, on any path", async ({ server }) => {
  const password = ACCOUNT_PASSWORD;
  const signedIn = await fetch(
    actionRequest(server, "signInAction", { email: server.addUser("admin"), password }),
  );
  const cookie = `Cookie: ${signedIn.headers.getSetCookie()[0].split(";")[0]}`;
  const token = `Authorization: Bearer ${server.token()}`;
  const large = [`Content-Length: ${MB}`, "Expect: 100-continue"];
  const invited = (line: string, credential: string) =>
    firstStatus(openRequest(server, line, credential, ...large));
  expect(await invited("POST /keystores/upload", cookie)).toBe(100);
  expect(await invited("POST /api/v1/keystores", token)).toBe(100);
  expect(await invited("POST /keystores/upload", token)).toBe(413);
  expect(await invited("POST /api/v1/keystores", cookie)).toBe(413);
  server.sql("UPDATE Session SET expiresAt = 1");
  server.sql("UPDATE ApiToken SET expiresAt = 1");

  const lines = [
    "POST /sign-in",
    "POST /setup",
    "POST /keystores/upload",
    "GET /",
    "HEAD /sign-in",
    "PUT /no/such/page",
    "POST /_next/static/x.js",
    "POST /api/v1/keystores",
    "GET /api/v1/openapi.json",
    "POST /api/health",
    "GET /api/metrics",
    "POST /pki/a/ca.crl",
  ];
  const credentials = [
    [],
    [`Next-Action: ${actionId("signInAction")}`, "Cookie: keyloft=forged"],
    [cookie, token],
    ["Connection: Upgrade", "Upgrade: h2c"],
  ];
  for (const line of lines) {
    for (const headers of credentials) {
      const open = (...more: string[]) => openRequest(server, line, ...headers, ...more);
      const statuses = [
        await firstStatus(open("Content-Length: 20000")),
        await firstStatus(open(...large)),
        await firstStatus(open("Transfer-Encoding: chunked"), `fffff\r\n${"a".repeat(20_000)}`),
      ];
      expect(statuses, `${line} ${headers}`).toEqual([413, 413, 413]);
    }
  }
});

test("the 413 reaches a client that sends everything before it listens", async ({ server }) => {
  const socket = openRequest(server, "POST /sign-in", `Content-Length: ${40 * MB}`).pause();
  await new Promise((resolve) => socket.write(Buffer.alloc(40 * MB), resolve));
  expect(await text(socket)).toMatch(/^HTTP\/1.1 413 .*not signed in/s);
});

test("the largest set-up form fits, and a chunked sign-in works", async ({ server }) => {
  const account = { email: `${"界".repeat(240)}@example.test`, password: "界".repeat(1024) };
  const token = new URL(server.setupLink).searchParams.get("token");
  const joined = await fetch(actionRequest(server, "joinAction", { ...account, token }));
  const cookies = [
    expect.stringMatching(/^keyloft=[\w-]{43};/),
    expect.stringMatching(/^keyloft-known=/),
  ];
  expect(joined.headers.getSetCookie()).toEqual(cookies);

  const { url, method, headers, body } = actionRequest(server, "signInAction", account);
  const chunked = await fetch(url, { method, headers, body, duplex: "half" });
  expect(chunked.headers.getSetCookie()).toEqual(cookies);
});

test("a stranger's failures stop causing writes", async ({ server }) => {
  const email = server.addUser("admin");
  const attempts = [
    ["signInAction", { email, password: "wrong" }, "rate-limited"],
    ["signInAction", { email: "no address" }, "invalid-input"],
    ["joinAction", { token: "forged", email, password: "long enough" }, "forbidden"],
    ["joinAction", { token: "forged" }, "invalid-input"],
    ["signOutAction", {}, "unauthenticated"],
  ] as const;
  async function tryEach() {
    for (const [name, fields, code] of attempts) {
      expect(await errorCode(actionRequest(server, name, fields))).toBe(code);
    }
  }
  for (let guess = 0; guess < 10; guess++) {
    await errorCode(actionRequest(server, "signInAction", { email, password: "wrong" }));
  }
  await Promise.all([tryEach(), tryEach(), tryEach()]);
  const events = () =>
    server.sql(`SELECT action, details ->> 'reason' AS reason, count(*) AS times FROM AuditEvent
      WHERE outcome <> 'succeeded' GROUP BY 1, 2 ORDER BY 1, 2`);
  const stored = () => [events(), server.sql("SELECT * FROM Attempt")];
  expect(events()).toEqual([
    { action: "account.join", reason: "forbidden", times: 1 },
    { action: "account.sign-in", reason: "rate-limited", times: 1 },
    { action: "account.sign-in", reason: "wrong-password", times: 10 },
  ]);
  const before = stored();
  await tryEach();
  expect(stored()).toEqual(before);
});

test("someone whose sign-in ended before an upload is told so, and comes back to the form", async ({
  admin,
  server,
}) => {
  const file = join(scratchFolder(), "large.p12");
  writeFileSync(file, Buffer.alloc(20 * MB));
  // A page of its own, since the browser's console reports the 413.
  const context = await admin
    .context()
    .browser()
    .newContext({
      storageState: await admin.context().storageState(),
    });
  const page = await context.newPage();
  await page.goto(`${server.url}/keystores/upload`);
  await page.getByLabel("File", { exact: true }).setInputFiles(file);
  server.sql("UPDATE Session SET expiresAt = 1");
  await page.getByRole("button", { name: "Upload" }).click();
  await expect(page).toHaveURL(/sign-in\?next=%2Fkeystores%2Fupload/);
  await expect(page.getByText("You are not signed in")).toBeVisible();
  await context.close();
});

test("the mounts answer HEAD, OPTIONS and other methods, and a client that offers HTTP/2", async ({
  server,
}) => {
  const answer = async (method: string, path: string) => {
    const response = await fetch(server.url + path, { method, redirect: "manual" });
    const { headers, status } = response;
    expect(headers.get("x-content-type-options")).toBe("nosniff");
    return [status, headers.get("allow") ?? headers.get("location") ?? (await response.text())];
  };
  for (const path of ["/api/health", "/api/metrics", "/pki/a/ca.crl"]) {
    expect(await answer("POST", path)).toEqual([405, "GET, HEAD, OPTIONS"]);
    expect(await answer("OPTIONS", path)).toEqual([204, "GET, HEAD, OPTIONS"]);
    expect(await answer("GET", `${path}/`)).toEqual([308, path]);
  }
  expect(await answer("HEAD", "/api/health")).toEqual([200, ""]);
  for (const path of ["/pki/a", "/pki/a/ca.crl", "/pki/%zz/%00", "/pki/a/b/c"]) {
    expect(await answer("GET", path)).toEqual([404, expect.stringContaining("No authority")]);
  }
  for (const path of ["/sign-in", "/api/health"]) {
    const upgrade = openRequest(server, `GET ${path}`, "Connection: Upgrade", "Upgrade: h2c");
    expect(await firstStatus(upgrade)).toBe(200);
  }
});
