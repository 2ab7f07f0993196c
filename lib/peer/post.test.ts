import { createServer } from "node:http";
import { afterAll, afterEach, beforeAll, describe, expect, it } from "vitest";
import { listen, serveWebhook, stopServers } from "@/testing/loopback-servers";
import { startSquid } from "@/testing/real-servers";
import { missing } from "@/testing/tools";
import { postJson } from "./post";
import { parseProxy } from "./proxy";

afterEach(stopServers);

async function postTo(answer) {
  const { port } = await listen(createServer((request, response) => answer(response, request)));
  const url = new URL(`http://me:pa%24s@127.0.0.1:${port}/hook/T0K3N-secret?key=s3cr3t%2Fvalue`);
  return postJson(url, "{}", {}, {});
}

it.each([
  ["text", () => "no such\r\n hook", '"no such hook"'],
  ["JSON", () => '{"error":"bad signature"}', '"{"error":"bad signature"}"'],
  ["a web page", () => "<html><title>Bad request</title><p>Long story", '"Bad request"'],
  ["control characters", () => "\x1b[31mred", '"\\u{001B}[31mred"'],
  ["the path", ({ url }) => `Cannot POST ${url}`, '"Cannot POST …"'],
  ["the escaped path", ({ url }) => `No ${encodeURIComponent(url)}`, '"No …"'],
  ["parts of the URL", () => "T0K3N-secret, s3cr3t/value, pa$s", '"…, …, …"'],
  ["the credentials", ({ headers }) => headers.authorization, '"Basic …=="'],
  ["a long text", () => "ab ".repeat(1e6), `"${"ab ".repeat(100)}"`],
])("keeps a reason that has %s, without secrets", async (_, body, expected) => {
  const { message } = await postTo((response, request) =>
    response.writeHead(400).end(body(request)),
  );
  expect(message.split("answered with status 400: ")[1].replace(/=+/, "==")).toBe(`${expected}.`);
});

it("keeps the status when the body never ends", async () => {
  expect(await postTo((response) => response.writeHead(503).write("busy now "))).toMatchObject({
    status: 503,
    message: expect.stringContaining('"busy now"'),
  });
});

it.each([
  ["120", 120_000],
  ["Sun, 06 Nov 1994 08:59:37 GMT", 600_000],
  ["Sunday, 06-Nov-94 08:59:37 GMT", 600_000],
  ["Sun Nov  6 08:59:37 1994", 600_000],
  ["Sun, 06 Nov 1994 08:00:00 GMT", undefined],
  ["-5", undefined],
  ["soon", undefined],
])("reads Retry-After: %s", async (value, expected) => {
  const headers = { "retry-after": value, date: "Sun, 06 Nov 1994 08:49:37 GMT" };
  const { retryAfterMs } = await postTo((response) => response.writeHead(429, headers).end());
  expect(retryAfterMs).toBe(expected);
});

it("says where a redirect leads, and does not follow it", async () => {
  const other = await serveWebhook();
  const { message } = await postTo((response) =>
    response.writeHead(308, { location: other.url }).end(),
  );
  expect(message).toContain(`308, a redirect to http://127.0.0.1:${other.port}/…, which is not`);
  expect(other.requests).toEqual([]);
});

it("signs in to a proxy that forwards the request", async () => {
  const proxy = await serveWebhook([200, 407]);
  const { url } = await serveWebhook();
  const post = () =>
    postJson(new URL(url), "{}", {}, { proxy: parseProxy(`http://me:pw@127.0.0.1:${proxy.port}`) });
  expect(await post()).toBeUndefined();
  expect(proxy.requests[0].headers["proxy-authorization"]).toBe(`Basic ${btoa("me:pw")}`);
  expect((await post()).message).toMatch(/^The proxy .* refused the user name or password.$/);
});

describe.skipIf(missing("/usr/sbin/squid"))("through Squid with its default rules", () => {
  let squid;
  beforeAll(async () => (squid = await startSquid()));
  afterAll(() => squid?.stop());
  const post = (url, resolvesNames = true) =>
    postJson(
      new URL(url),
      '{"a":1}',
      { "webhook-id": "1" },
      { proxy: { host: "127.0.0.1", port: squid.port, resolvesNames } },
    );

  it.each([true, false])("posts to an http address (proxy resolves: %s)", async (resolvesNames) => {
    const hook = await serveWebhook();
    expect(await post(hook.url, resolvesNames)).toBeUndefined();
    expect(hook.requests).toMatchObject([
      { body: '{"a":1}', headers: { via: expect.stringContaining("squid"), "webhook-id": "1" } },
    ]);
  });

  it("keeps the path out of Squid's error page", async () => {
    const hook = await serveWebhook();
    hook.stop();
    const { message } = await post(hook.url);
    expect(message).toMatch(/or the proxy .* status 503: ".*could not be retrieved"/);
    expect(message).not.toContain("secret-path");
  });

  it("still asks for a tunnel to an https address", async () => {
    const { url } = await serveWebhook();
    await expect(post(url.replace("http", "https"))).rejects.toThrow(/would not connect.*403/);
  });
});
