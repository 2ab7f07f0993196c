import { writeFileSync } from "node:fs";
import { createServer as createHttpServer } from "node:http";
import { connect } from "node:net";
import { join } from "node:path";
import { createSecureContext } from "node:tls";
import { afterEach, beforeAll, describe, expect, it } from "vitest";
import {
  chainSeenByOpenssl,
  identity,
  listen,
  serveOpenssl,
  serveTcp,
  serveTls,
  stopServers,
} from "@/testing/loopback-servers";
import { makeCertificate, makeHierarchy } from "@/testing/openssl-pki";
import { missing, scratchFolder } from "@/testing/tools";
import { fetchChain } from "./fetch-chain";
import { parseProxy } from "./proxy";

afterEach(stopServers);
const local = (port) => ({ host: "127.0.0.1", port });
const toLoopback = async () => ["127.0.0.1"];

describe.skipIf(missing("openssl"))("fetchChain", () => {
  let root, intermediate, leaf, stranger;
  beforeAll(() => {
    ({ root, intermediate, leaf } = makeHierarchy());
    stranger = makeCertificate("expired and self-signed", { days: [-30, -2], key: "rsa1024" });
  });

  function serverArgs(first, rest) {
    const file = join(scratchFolder(), "chain.pem");
    writeFileSync(file, rest.map(({ pem }) => pem).join(""));
    return [
      "-cipher",
      "ALL:@SECLEVEL=0",
      "-cert",
      first.file,
      "-key",
      first.keyFile,
      "-cert_chain",
      file,
    ];
  }

  it.each([
    ["-tls1", "TLSv1"],
    ["-tls1_1", "TLSv1.1"],
    ["-tls1_2", "TLSv1.2"],
    ["-tls1_3", "TLSv1.3"],
  ])("keeps the order, the extras and the repeats with %s", async (flag, protocol) => {
    const rest = [root, stranger, intermediate, intermediate];
    const { port } = await serveOpenssl([flag, ...serverArgs(leaf, rest)]);
    const peer = await fetchChain(local(port));
    expect(peer).toMatchObject({
      protocol,
      cipher: expect.stringMatching(/^TLS_/),
      completed: true,
      address: "127.0.0.1",
    });
    expect(peer.chain).toEqual([leaf, ...rest].map(({ der }) => der));
    expect(peer.chain).toEqual(
      await chainSeenByOpenssl(port, [flag, "-cipher", "ALL:@SECLEVEL=0"]),
    );
  });

  it("shows an expired, self-signed certificate with a weak key", async () => {
    const { port } = await serveOpenssl(serverArgs(stranger, []).slice(0, -2));
    expect((await fetchChain(local(port))).chain).toEqual(await chainSeenByOpenssl(port));
  });

  it.each([
    ["-tls1_2", { protocol: "TLSv1.2", completed: false, clientCertificateRequested: true }],
    ["-tls1_3", { protocol: "TLSv1.3", completed: true }],
  ])(
    "shows the chain of a server that demands a client certificate with %s",
    async (flag, expected) => {
      const { port } = await serveOpenssl([
        flag,
        "-Verify",
        "1",
        "-max_send_frag",
        "512",
        ...serverArgs(leaf, [intermediate]),
      ]);
      const peer = await fetchChain(local(port));
      expect(peer).toMatchObject({
        ...expected,
        cipher: expect.stringMatching(/^TLS_/),
        chain: [leaf.der, intermediate.der],
      });
      expect(peer.chain).toEqual(await chainSeenByOpenssl(port, [flag]));
    },
  );

  it("asks for the server name, and for none when given an address", async () => {
    const asked = [];
    const { port } = await serveTls([leaf], {
      SNICallback(name, done) {
        asked.push(name);
        done(null, createSecureContext(identity([root])));
      },
    });
    expect((await fetchChain(local(port))).chain).toEqual([leaf.der]);
    expect((await fetchChain({ ...local(port), serverName: "other.test" })).chain).toEqual([
      root.der,
    ]);
    expect(asked).toEqual(["other.test"]);
  });

  it("resolves once and connects to that answer", async () => {
    const { port } = await serveTls([leaf]);
    const lookups = [];
    const resolve = (host) => (lookups.push(host), toLoopback());
    expect(await fetchChain({ host: "app.test", port }, { resolve })).toMatchObject({
      address: "127.0.0.1",
    });
    expect(lookups).toEqual(["app.test"]);
  });

  describe("through a proxy", () => {
    async function serveProxy(port, password) {
      const requests = [];
      const server = createHttpServer().on("connect", (request, client) => {
        requests.push(request.url);
        if (
          password &&
          request.headers["proxy-authorization"] !== `Basic ${btoa(`me:${password}`)}`
        ) {
          return client.end("HTTP/1.1 407 Proxy Authentication Required\r\n\r\n");
        }
        client.write("HTTP/1.1 200 Connection established\r\nVia: test\r\n\r\n");
        client.pipe(connect(port, "127.0.0.1").on("error", () => {})).pipe(client);
      });
      return { ...(await listen(server)), requests };
    }

    it("gives the proxy the name, or else the address that was checked", async () => {
      const { port } = await serveTls([leaf, intermediate]);
      const served = await serveProxy(port);
      const proxy = parseProxy(`127.0.0.1:${served.port}`);
      const { chain } = await fetchChain({ host: "app.test", port }, { proxy });
      await fetchChain(
        { host: "app.test", port },
        { proxy: { ...proxy, resolvesNames: false }, resolve: toLoopback },
      );
      expect(served.requests).toEqual([`app.test:${port}`, `127.0.0.1:${port}`]);
      expect(chain).toEqual(await chainSeenByOpenssl(port, ["-proxy", `127.0.0.1:${served.port}`]));
    });

    it("signs in, and keeps the password out of the error", async () => {
      const { port } = await serveTls([leaf]);
      const served = await serveProxy(port, "p@ss");
      const via = (user) =>
        fetchChain(local(port), { proxy: parseProxy(`http://${user}127.0.0.1:${served.port}`) });
      expect((await via("me:p%40ss@")).chain).toEqual([leaf.der]);
      await expect(via("")).rejects.toThrow("wants a user name and password");
      await expect(via("me:guess@")).rejects.toThrow(
        /^The proxy [\d.:]+ refused the user name or password\.$/,
      );
    });
  });
});

describe("failures", () => {
  const failure = (...args) =>
    fetchChain(...args).catch(({ code, message }) => `${code}: ${message}`);

  it("names an unknown host", async () => {
    const resolve = () => Promise.reject(new Error("ENOTFOUND"));
    expect(await failure({ host: "gone.test", port: 1 }, { resolve })).toMatch(
      /^unknown-host: The name gone.test/,
    );
  });

  it("does not wait for a lookup beyond the time limit", async () => {
    const resolve = () => new Promise(() => {});
    expect(await failure({ host: "slow.test", port: 1 }, { resolve, timeoutMs: 20 })).toMatch(
      /^timeout: .*name lookup/,
    );
  });

  it("makes no connection to a denied server", async () => {
    let connections = 0;
    const { port } = await serveTcp(() => connections++);
    const policy = { allow: [], deny: ["127.0.0.0/8"] };
    expect(await failure({ host: "app.test", port }, { policy, resolve: toLoopback })).toMatch(
      /^address-refused: .*deny list/,
    );
    expect(connections).toBe(0);
  });

  it("names a refusal", async () => {
    const { port, stop } = await serveTcp(() => {});
    stop();
    expect(await failure(local(port))).toMatch(/^connection-refused: /);
  });

  it("gives up on a server that drips bytes", async () => {
    const { port } = await serveTcp((socket) => {
      socket.write(Buffer.from("1603034000", "hex"));
      const drip = setInterval(() => socket.write("x"), 20);
      socket.on("close", () => clearInterval(drip));
    });
    expect(await failure(local(port), { timeoutMs: 1000 })).toMatch(/^timeout: .*TLS handshake/);
  });

  it.each([
    ["HTTP/1.1 400 Bad Request\r\n\r\n", /^not-tls: .*plain HTTP/],
    ["220 mail ESMTP\r\n", /^not-tls: .*STARTTLS for smtp/],
    ["SSH-2.0-x\r\n", /^not-tls: .*SSH/],
    ["?", /^not-tls: .*does not speak TLS/],
    ["", /^not-tls: .*closed the connection/],
    ["\x15\x03\x03\x00\x02\x02\x28", /^peer-failed: .*speaks TLS.*handshake failure/],
  ])("explains the answer %j", async (answer, expected) => {
    const { port } = await serveTcp((socket) => socket.resume().end(answer));
    expect(await failure(local(port))).toMatch(expected);
  });

  it("stops reading from a server that floods", async () => {
    const { port } = await serveTcp((socket) => socket.write(Buffer.alloc(2 * 1024 * 1024, "x")));
    expect(await failure({ ...local(port), starttls: "smtp" })).toMatch(/^limit-exceeded: /);
  });
});
