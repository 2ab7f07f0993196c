/** The built command against a real server, and against stand-ins for what goes wrong between them. */
import { readdirSync } from "node:fs";
import { createServer, type RequestListener } from "node:http";
import { createServer as createHttpsServer } from "node:https";
import { afterEach, describe, expect, test, vi } from "vitest";
import { fingerprint } from "@/lib/pki/base/fingerprint";
import { listHosts } from "@/lib/server/renewal/hosts/hosts";
import { createEmptyKeystore, createToken, generateStoredKeyPair } from "@/testing/edge";
import { withKeystoreServer } from "@/testing/hosts";
import { KEY_PASSWORD, PASSWORD, sample } from "@/testing/keystores";
import { identity, listen } from "@/testing/loopback-servers";
import { makeHierarchy } from "@/testing/openssl-pki";
import { KEYLOFT } from "@/testing/server";
import { missing } from "@/testing/tools";
import { readPullOptions } from "./options";

const storedKeystore = withKeystoreServer();

// In these scripts `keytool` is the built command.
const PULL = `keytool pull --url "$URL" --keystore "$ID" --out app.p12`;
const PEM = `KEYLOFT_STOREPASS=${PASSWORD} keytool pull --url "$URL" --keystore "$ID" --format pem`;
const COUNTING = `--exec 'echo ran >> runs'`;
const [FIRST, SECOND] = [sample("store.p12"), sample("store.jks")];

test("it fetches a change once, keeps the mode, and tells Keyloft what it has", async () => {
  const { admin, id, host, replace } = await storedKeystore();
  const pull = () => host.must(`${PULL} ${COUNTING} --name 'wéb 1'`);
  expect([pull(), pull()]).toEqual(["Updated app.p12 to revision 1.\n", ""]);
  expect(host.read("app.p12")).toEqual(FIRST);
  expect(host.must("stat -c %a app.p12; chmod 640 app.p12")).toBe("600\n");

  await replace(SECOND);
  expect(pull()).toBe("Updated app.p12 to revision 2.\n");
  expect(host.read("app.p12")).toEqual(SECOND);
  expect(host.must("stat -c %a app.p12; cat runs")).toBe("640\nran\nran\n");
  expect((await listHosts(admin, id, { page: 1 })).items).toMatchObject([
    { name: "wéb 1", revision: 2, state: "current", tokenName: "web" },
  ]);

  host.write("app.p12", "spoilt by hand");
  pull();
  expect(host.read("app.p12")).toEqual(SECOND);
});

test("a command that fails, or is cut off with the run, is tried again", async () => {
  const { host, replace } = await storedKeystore();
  expect(host.run(`${PULL} --exec 'exit 7'`)).toMatchObject({
    status: 1,
    stderr: expect.stringContaining("exited with 7"),
  });
  host.must(`${PULL} ${COUNTING}; ${PULL} ${COUNTING}`);
  await replace(SECOND);
  expect(host.run(`${PULL} --exec 'kill -KILL $PPID'`).status).toBe(137);
  // As if the 15 seconds had passed for which a killed run's lock is respected.
  host.must(`touch -d '1 minute ago' .*lock; ${PULL} ${COUNTING}; ${PULL} ${COUNTING}`);
  expect(host.must("cat runs")).toBe("ran\nran\n");
});

describe("the old file stays, and the exit status is 1", () => {
  const etag = `"${fingerprint(SECOND)}"`;
  const half = SECOND.subarray(0, 500);
  const FAULTS: [string, RequestListener, string][] = [
    ["an outage", (_, to) => to.writeHead(502).end("<h1>Bad gateway</h1>"), "answered 502"],
    ["a dropped connection", (from) => from.socket.destroy(), "did not take the request"],
    [
      "a cut download",
      (from, to) =>
        to
          .writeHead(200, { etag, "content-length": SECOND.length })
          .write(half, () => from.socket.destroy()),
      "broke off",
    ],
    ["a cut that a proxy hid", (_, to) => to.writeHead(200, { etag }).end(half), "its checksum"],
    ["a sign-in page", (_, to) => to.end("<h1>Sign in</h1>"), "has no checksum"],
    [
      "a refusal that repeats the token",
      (from, to) => to.writeHead(403).end(JSON.stringify({ detail: from.headers.authorization })),
      "answered 403: Bearer …",
    ],
  ];

  async function expectUntouched({ host, token }, settings: string, message: string) {
    host.write("app.p12", FIRST);
    const { status, stdout, stderr } = await host.runBeside(`${settings}; ${PULL} ${COUNTING}`);
    expect([status, stdout, stderr]).toEqual([1, "", expect.stringContaining(message)]);
    expect(stderr).not.toContain(token);
    expect(host.read("app.p12")).toEqual(FIRST);
    expect(readdirSync(host.folder).sort()).toEqual(["app.p12", "jdk"]);
  }

  test.each(FAULTS)("after %s", async (_, listener, message) => {
    const { port } = await listen(createServer(listener));
    await expectUntouched(await storedKeystore(), `URL=http://127.0.0.1:${port}`, message);
  });

  test("after a redirect, which the token does not follow", async () => {
    const reached = vi.fn((_, to) => to.end());
    const elsewhere = await listen(createServer(reached));
    const location = `http://127.0.0.1:${elsewhere.port}/`;
    const { port } = await listen(createServer((_, to) => to.writeHead(307, { location }).end()));
    await expectUntouched(await storedKeystore(), `URL=http://127.0.0.1:${port}`, location);
    expect(reached).not.toHaveBeenCalled();
  });

  test("when Keyloft refuses, or the password no longer fits", async () => {
    const [stored, other] = [await storedKeystore(SECOND), await storedKeystore()];
    const viewer = await createToken(stored.admin, { name: "viewer", role: "viewer" });
    await expectUntouched(stored, "KEYLOFT_TOKEN=klt_unknown", "unknown, expired or revoked");
    await expectUntouched(stored, `KEYLOFT_TOKEN=${viewer}`, "needs the operator role");
    await expectUntouched(stored, `ID=${other.id}`, "no such keystore");
    await expectUntouched(stored, "export KEYLOFT_STOREPASS=outdated", "does not open");
    expect((await listHosts(stored.admin, stored.id, { page: 1 })).items).toMatchObject([
      { revision: null, state: "due" },
    ]);
  });
});

describe.skipIf(missing("openssl", "keytool"))("with OpenSSL and keytool", () => {
  test("PEM has the key and its full chain, and changes only when they do", async () => {
    const { admin, id, host } = await storedKeystore();
    const pull = `${PEM} --alias server --out chain.pem --key-out key.pem ${COUNTING}`;
    host.must(`${pull}; ${pull}; ${PEM} --alias server --out both.pem`);
    const chain = ["server", "issuer", "root"].map((name) => sample(`${name}.pem`)).join("");
    expect(host.read("chain.pem").toString()).toBe(chain);
    host.must(`cat key.pem chain.pem | cmp - both.pem
      cmp <(openssl pkey -in key.pem -pubout) <(openssl x509 -in chain.pem -noout -pubkey)`);

    await generateStoredKeyPair(admin, { id, alias: "other", subject: "CN=other" });
    expect(host.must(`${pull}; stat -c %a key.pem; cat runs`)).toBe("600\nran\n");
    expect((await listHosts(admin, id, { page: 1 })).items).toMatchObject([{ revision: 2 }]);
    expect(host.must(`rm key.pem; ${pull} >&2; cat runs; ls key.pem`)).toBe("ran\nran\nkey.pem\n");
    host.must(`${PEM} --alias other --out both.pem`);
    expect(host.must("openssl x509 -in both.pem -noout -subject")).toContain("other");

    expect(host.run(`${PEM} --out x.pem`).stderr).toContain("Choose with --alias");
    expect(host.run(`${PULL} --format pem`).stderr).toContain("Set KEYLOFT_STOREPASS");
  });

  test("PEM of a truststore, and of a key with a password of its own", async () => {
    const { host, replace } = await storedKeystore();
    host.write("root.pem", sample("root.pem"));
    host.must(
      `keytool -importcert -noprompt -file root.pem -keystore t.p12 -storepass ${PASSWORD}
      keytool -genkeypair -keyalg EC -dname CN=own -storetype JKS -keystore k.jks -storepass ${PASSWORD} -keypass ${KEY_PASSWORD}`,
      "keytool",
    );
    await replace(host.read("t.p12"));
    host.must(`${PEM} --out out.pem; cmp out.pem root.pem`);
    await replace(host.read("k.jks"));
    expect(host.run(`${PEM} --out out.pem`).stderr).toContain("Set KEYLOFT_KEYPASS");
    host.must(`KEYLOFT_KEYPASS=${KEY_PASSWORD} ${PEM} --out out.pem; openssl pkey -in out.pem`);
  });

  test("a private root is trusted only with --ca-file, and no password is sent", async () => {
    const { host } = await storedKeystore();
    const { root, intermediate, leaf } = makeHierarchy();
    const heard: string[] = [];
    const { port } = await listen(
      createHttpsServer(identity([leaf, intermediate]), (from, to) => {
        heard.push(JSON.stringify([from.url, from.headers]));
        to.writeHead(200, { etag: `W/"${fingerprint(FIRST)}"` }).end(FIRST);
      }),
    );
    host.write("root.der", root.certificate.der);
    host.write("other.pem", sample("root.pem"));
    const pull = (more: string) =>
      host.runBeside(`URL=https://localhost:${port}/base/; ${PEM} --alias server --out a ${more}`);
    expect((await pull("")).stderr).toContain("give that with --ca-file");
    expect((await pull("--ca-file other.pem")).stderr).toContain("root in other.pem");
    expect(heard).toEqual([]);
    expect(await pull("--ca-file root.der")).toMatchObject({ status: 0, stderr: "" });
    expect(heard[0]).toContain("/base/api/v1/keystores/");
    expect(heard.join()).not.toContain(PASSWORD);
  });
});

test("--every outlasts failures, picks up a change, and stops when told", async () => {
  const { host, replace } = await storedKeystore();
  const running = host.runBeside(`echo $$ > pid; exec "${process.execPath}" "${KEYLOFT}" pull \
    --url "$URL" --keystore "$ID" --out app.p12 --every 1s \
    --exec 'echo ran >> runs; [ "$(wc -l < runs)" != 1 ]'`);
  const runs = () => host.run("cat runs").stdout;
  try {
    await expect.poll(runs, { timeout: 60_000, interval: 200 }).toBe("ran\nran\n");
    await replace(SECOND);
    await expect.poll(runs, { timeout: 60_000, interval: 200 }).toBe("ran\nran\nran\n");
  } finally {
    host.must("kill $(cat pid)");
  }
  expect(await running).toMatchObject({ status: 0, stderr: expect.stringContaining("with 1") });
  expect(host.read("app.p12")).toEqual(SECOND);
});

test("an empty keystore arrives like any other", async () => {
  const { admin, host } = await storedKeystore();
  for (const format of ["pkcs12", "jks"]) {
    const { id } = await createEmptyKeystore(admin, { name: format, format, password: PASSWORD });
    const token = await createToken(admin, { name: format, keystores: [id] });
    expect(host.must(`ID=${id}; KEYLOFT_TOKEN=${token} ${PULL}`)).toContain("Updated");
  }
});

describe("options", () => {
  afterEach(() => vi.unstubAllEnvs());
  const ID = "0198c0de-0000-4000-8000-000000000000";
  function read(changes: object, token = "klt_abc") {
    vi.stubEnv("KEYLOFT_TOKEN", token);
    const given = { url: "https://localhost", keystore: ID, out: "a", ...changes };
    return readPullOptions(Object.entries(given).map(([name, value]) => `--${name}=${value}`));
  }

  test.each([
    [{ url: "localhost:3000" }, "--url must be"],
    [{ url: "https://user:secret@localhost" }, "no user name"],
    [{ keystore: "../tokens" }, "--keystore must be"],
    [{ every: "0" }, "--every takes"],
    [{ every: "5 minutes" }, "--every takes"],
    [{ format: "jks" }, "--format is"],
    [{ alias: "a" }, "only with --format pem"],
    [{ format: "pem", "key-out": "./a" }, "same file"],
    [{ url: "http://localhost", "ca-file": "a" }, "only with an https"],
    [{ out: "absent/a" }, "Cannot write absent/a: no such file"],
    [{ exec: "" }, "--exec is empty"],
    [{ token: "klt_abc" }, "An option is unknown"],
  ])("%j is refused", (changes, message) => expect(() => read(changes)).toThrow(message));

  test("a token and an address are taken as people save and paste them", () => {
    const options = read({ url: "https://localhost/api/v1/", every: "5m" }, "\ufeffklt_abc\r\n");
    expect(options).toMatchObject({ token: "klt_abc", everyMs: 300_000 });
    expect(options.url.href).toBe(`https://localhost/api/v1/keystores/${ID}/file`);
    expect(() => read({}, "")).toThrow("Set KEYLOFT_TOKEN");
    expect(() => read({}, '"klt_abc"')).toThrow("without quotes");
  });
});
