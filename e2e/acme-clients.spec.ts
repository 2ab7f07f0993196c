/** certbot, lego, Caddy and `keyloft acme` against the built server, with a name server on loopback. */
import { execFile, spawn } from "node:child_process";
import { X509Certificate } from "node:crypto";
import { once } from "node:events";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { expect, test } from "@playwright/test";
import { freePort } from "../scripts/postgresql.mjs";
import { ROOT } from "../scripts/project.mjs";
import { startAcmeProcess } from "../testing/acme-process";
import { type NameServer, startNameServer } from "../testing/pebble";
import { attempt, keytool, missing, scratchFolder } from "../testing/tools";

test.skip(() => missing("pebble-challtestsrv", "openssl"), "needs a name server and OpenSSL");

let names: NameServer;
let keyloft: Awaited<ReturnType<typeof startAcmeProcess>>;
let httpPort: number, tlsPort: number;
let authorityFile: string;

test.beforeAll(async () => {
  names = await startNameServer();
  [httpPort, tlsPort] = [await freePort(), await freePort()];
  const settings = {
    KEYLOFT_ACME_RESOLVER: names.address,
    KEYLOFT_ACME_HTTP_PORT: String(httpPort),
    KEYLOFT_ACME_TLS_PORT: String(tlsPort),
  };
  keyloft = await startAcmeProcess(settings, { allowedNames: ["corp.test"] });
  authorityFile = join(scratchFolder(), "chain.pem");
  writeFileSync(authorityFile, (await keyloft.api("GET", `/authorities/${keyloft.id}`)).chain);
});
test.afterAll(() => Promise.all([keyloft?.server.stop(), names?.stop()]));

const newKey = (name: string) =>
  keyloft.api("POST", `/authorities/${keyloft.id}/acme/keys`, { name });

function run(command: string, args: string[], env: object) {
  return promisify(execFile)(command, args, { env: { ...process.env, NO_PROXY: "*", ...env } });
}

/** The names of the first certificate in a file, once OpenSSL has accepted it. */
function verifiedNames(file: string) {
  const { stdout, stderr } = attempt("openssl", [
    "verify",
    "-purpose",
    "sslserver",
    "-CAfile",
    authorityFile,
    file,
  ]);
  expect(stdout + stderr).toBe(`${file}: OK\n`);
  return new X509Certificate(readFileSync(file)).subjectAltName;
}

/** A script that adds a TXT record. `name` and `value` are shell text. */
function dnsHook(name: string, value: string) {
  const file = join(scratchFolder(), "hook.sh");
  const post = `fetch("${names.managementUrl}/set-txt", { method: "POST", body: JSON.stringify({ host: process.argv[1], value: process.argv[2] }) })`;
  writeFileSync(
    file,
    `#!/bin/sh\nexec "${process.execPath}" -e '${post}' -- "${name}" "${value}"\n`,
    { mode: 0o700 },
  );
  return file;
}

test("certbot registers with a binding, enrols by http-01 and dns-01, renews and revokes", async () => {
  test.skip(missing("certbot"));
  test.slow();
  const folder = scratchFolder();
  const certbot = (...args: string[]) =>
    run(
      "certbot",
      [
        ...args,
        "--server",
        keyloft.directory,
        "--non-interactive",
        ...["--config-dir", "--work-dir", "--logs-dir"].flatMap((flag) => [flag, folder]),
      ],
      { REQUESTS_CA_BUNDLE: keyloft.tlsRoot.file },
    );
  const register = ["register", "--agree-tos", "--no-eff-email", "--email", "ops@corp.test"];
  await expect(certbot(...register)).rejects.toThrow("requires external account binding");
  const { keyId, hmacKey } = await newKey("certbot");
  await certbot(...register, "--eab-kid", keyId, "--eab-hmac-key", hmacKey);

  const standalone = [
    "--standalone",
    "--http-01-address",
    "127.0.0.1",
    "--http-01-port",
    String(httpPort),
  ];
  await certbot("certonly", ...standalone, "-d", "web.corp.test", "-d", "www.corp.test");
  const web = join(folder, "live/web.corp.test/cert.pem");
  expect(verifiedNames(web)).toBe("DNS:web.corp.test, DNS:www.corp.test");

  const hook = dnsHook("_acme-challenge.$CERTBOT_DOMAIN.", "$CERTBOT_VALIDATION");
  await certbot(
    "certonly",
    "--manual",
    "--preferred-challenges",
    "dns",
    "--manual-auth-hook",
    hook,
    "-d",
    "apps.corp.test",
    "-d",
    "*.apps.corp.test",
  );
  const apps = join(folder, "live/apps.corp.test/cert.pem");
  expect(verifiedNames(apps)).toBe("DNS:apps.corp.test, DNS:*.apps.corp.test");

  const ledgerRow = (file: string) => {
    const serial = new X509Certificate(readFileSync(file)).serialNumber.toLowerCase();
    return async () =>
      (await keyloft.api("GET", "/issued")).items.find((row) => row.serial === serial);
  };
  const first = ledgerRow(web);
  await certbot(
    "renew",
    "--cert-name",
    "web.corp.test",
    "--force-renewal",
    "--no-random-sleep-on-renew",
  );
  expect((await first()).renewedById).toBe((await ledgerRow(web)()).id);

  const revoke = ["revoke", "--no-delete-after-revoke", "--cert-path"];
  await certbot(...revoke, web, "--reason", "superseded");
  await certbot(
    ...revoke,
    apps,
    "--reason",
    "keycompromise",
    "--key-path",
    apps.replace("cert.pem", "privkey.pem"),
  );
  expect([(await ledgerRow(web)()).reason, (await ledgerRow(apps)()).reason]).toEqual([
    "superseded",
    "keyCompromise",
  ]);
});

for (const challenge of ["http-01", "dns-01", "tls-alpn-01"]) {
  test(`lego enrols by ${challenge}`, async () => {
    test.skip(missing("lego"));
    const [folder, host] = [scratchFolder(), `lego-${challenge}.corp.test`];
    const { keyId, hmacKey } = await newKey("lego");
    const solver = {
      "http-01": ["--http", "--http.port", `127.0.0.1:${httpPort}`],
      "dns-01": ["--dns", "exec", "--dns.resolvers", names.address, "--dns.disable-cp"],
      "tls-alpn-01": ["--tls", "--tls.port", `127.0.0.1:${tlsPort}`],
    }[challenge];
    const account = [
      "--accept-tos",
      "--email",
      "ops@corp.test",
      "--eab",
      "--kid",
      keyId,
      "--hmac",
      hmacKey,
    ];
    await run(
      "lego",
      [
        "--server",
        keyloft.directory,
        "--path",
        folder,
        ...account,
        ...solver,
        "--domains",
        host,
        "run",
      ],
      {
        LEGO_CA_CERTIFICATES: keyloft.tlsRoot.file,
        EXEC_PATH: dnsHook("$2", "$3"),
        EXEC_POLLING_INTERVAL: "1",
      },
    );
    expect(verifiedNames(join(folder, "certificates", `${host}.crt`))).toBe(`DNS:${host}`);
  });
}

// Debian's Caddy has no DNS provider built in.
for (const [challenge, without] of [
  ["http-01", "disable_tlsalpn_challenge"],
  ["tls-alpn-01", "disable_http_challenge"],
]) {
  test(`Caddy enrols by ${challenge}`, async () => {
    test.skip(missing("caddy"));
    const [folder, host] = [scratchFolder(), `caddy-${challenge}.corp.test`];
    const { keyId, hmacKey } = await newKey("caddy");
    const config = `{
      admin off
      skip_install_trust
      ocsp_stapling off
      default_bind 127.0.0.1
      http_port ${httpPort}
      https_port ${tlsPort}
      storage file_system ${folder}
    }
    ${host} {
      bind 127.0.0.1
      tls {
        issuer acme {
          dir ${keyloft.directory}
          test_dir ${keyloft.directory}
          trusted_roots ${keyloft.tlsRoot.file}
          eab ${keyId} ${hmacKey}
          ${without}
        }
      }
    }`;
    writeFileSync(join(folder, "Caddyfile"), config);
    const env = { ...process.env, NO_PROXY: "*", XDG_CONFIG_HOME: folder, XDG_DATA_HOME: folder };
    const caddy = spawn("caddy", ["run"], { cwd: folder, env });
    const closed = once(caddy, "close");
    let log = "";
    caddy.stderr.on("data", (chunk) => (log += chunk));
    try {
      await expect
        .poll(() => log, { timeout: 30_000 })
        .toContain("certificate obtained successfully");
    } finally {
      caddy.kill();
      await closed;
    }
    expect(log).toContain(`"challenge_type":"${challenge}"`);
    const issuer = keyloft.directory.replace("https://", "").replace(/[:/]/g, "-");
    expect(verifiedNames(join(folder, "certificates", issuer, host, `${host}.crt`))).toBe(
      `DNS:${host}`,
    );
  });
}

test("keyloft acme enrols with a binding, rests, and renews at once after a revocation", async () => {
  test.skip(missing("keytool"));
  const folder = scratchFolder();
  const keystore = join(folder, "shop.jks");
  const { keyId, hmacKey } = await newKey("keyloft");
  const flags = `--directory ${keyloft.directory} --ca-file ${keyloft.tlsRoot.file} --agree-tos
    --names shop.corp.test --keystore ${keystore} --alias web --eab-kid ${keyId}
    --http-address 127.0.0.1 --http-port ${httpPort}`.split(/\s+/);
  const env = { KEYLOFT_STOREPASS: "changeit", KEYLOFT_EAB_KEY: hmacKey };
  const enrol = async () =>
    (await run(process.execPath, [join(ROOT, "dist/keyloft.cjs"), "acme", ...flags], env)).stdout;
  const store = ["-keystore", keystore, "-storepass", "changeit"];
  const leaf = join(folder, "leaf.pem");
  async function ledgerRow() {
    writeFileSync(leaf, keytool(["-exportcert", "-rfc", "-alias", "web", ...store]));
    const serial = new X509Certificate(readFileSync(leaf)).serialNumber.toLowerCase();
    return (await keyloft.api("GET", "/issued")).items.find((row) => row.serial === serial);
  }

  expect(await enrol()).toContain("has a new certificate");
  expect(keytool(["-list", "-v", ...store])).toMatch(/type: JKS[^]*PrivateKeyEntry/);
  const first = await ledgerRow();
  expect(verifiedNames(leaf)).toBe("DNS:shop.corp.test");
  expect(await enrol()).toContain("is not due");

  await keyloft.api("POST", `/issued/${first.id}/revoke`, { reason: "keyCompromise" });
  expect(await enrol()).toContain("renewal was due");
  expect((await keyloft.api("GET", `/issued/${first.id}`)).renewedById).toBe(
    (await ledgerRow()).id,
  );
});
