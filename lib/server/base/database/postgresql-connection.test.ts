import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { freePort, startCluster } from "@/scripts/postgresql.mjs";
import { POSTGRESQL, query } from "@/testing/database";
import { serveTcp, stopServers } from "@/testing/loopback-servers";
import { CA, makeCertificate } from "@/testing/openssl-pki";
import { attempt, missing } from "@/testing/tools";
import { connectPostgresql } from "./postgresql";

const PASSWORD = "s3cret/p@ss:w%rd";
const IS_ENCRYPTED = "SELECT ssl FROM pg_stat_ssl WHERE pid = pg_backend_pid()";

/** "tls" or "plain", or the message of the refusal. */
async function outcome(url: string) {
  let ssl;
  try {
    await connectPostgresql(url).migrating(async (connection) => {
      [{ ssl }] = await connection.rows(IS_ENCRYPTED);
    });
  } catch (error) {
    expect(error).toMatchObject({ name: "KeyloftError" });
    return error.message;
  }
  return ssl ? "tls" : "plain";
}

function outcomeOfPsql(url: string) {
  const { stdout } = attempt("psql", ["-XAtw", "-c", IS_ENCRYPTED, url]);
  return { t: "tls", f: "plain" }[stdout.trim()] ?? "refused";
}

describe.skipIf(!POSTGRESQL || missing("openssl"))("connecting to PostgreSQL", () => {
  let cluster, roots, client;
  const at = (user: string, host = "localhost") =>
    `postgresql://${user}@${host}:${cluster.port}/postgres`;

  beforeAll(async () => {
    const root = makeCertificate("Database Root", { extensions: CA });
    const server = makeCertificate("localhost", {
      issuer: root,
      extensions: "subjectAltName=DNS:localhost",
    });
    client = makeCertificate("by_certificate", { issuer: root });
    roots = { right: root.file, wrong: makeCertificate("Other Root", { extensions: CA }).file };
    cluster = await startCluster({
      "server.crt": server.pem,
      "server.key": server.key,
      "root.crt": root.pem,
      "postgresql.auto.conf": "ssl = on\nssl_ca_file = 'root.crt'\n",
      "pg_hba.conf": `
        local all all trust
        host all keyloft 127.0.0.1/32 trust
        hostssl all only_tls 127.0.0.1/32 trust
        hostnossl all only_plain 127.0.0.1/32 trust
        hostssl all by_certificate 127.0.0.1/32 cert
        host all by_password 127.0.0.1/32 scram-sha-256\n`,
    });
    await query(
      cluster.url,
      `CREATE USER only_tls; CREATE USER only_plain; CREATE USER by_certificate;
       CREATE USER by_password PASSWORD '${PASSWORD}'`,
    );
  });
  afterAll(() => {
    cluster?.remove();
    stopServers();
  });

  test.for(["disable", "allow", "prefer", "require", "verify-ca", "verify-full"])(
    "sslmode=%s ends as it does for psql",
    async (mode) => {
      const targets = [at("keyloft"), at("keyloft", "127.0.0.1"), at("only_tls"), at("only_plain")];
      for (const target of targets) {
        for (const root of ["", `&sslrootcert=${roots.right}`, `&sslrootcert=${roots.wrong}`]) {
          const url = `${target}?sslmode=${mode}${root}`;
          const ours = (await outcome(url)).replace(/^PostgreSQL cannot be.*/, "refused");
          expect(ours, url).toBe(outcomeOfPsql(url));
        }
      }
    },
  );

  test("without sslmode, TLS is used where the server has it", async () => {
    expect([await outcome(at("keyloft")), await outcome(POSTGRESQL)]).toEqual(["tls", "plain"]);
  });

  test("node-postgres's own ways to ask for TLS keep their meaning", async () => {
    expect(await outcome(`${at("keyloft")}?sslmode=no-verify`)).toBe("tls");
    expect(await outcome(`${at("keyloft")}?ssl=0`)).toBe("plain");
    expect(await outcome(`${at("keyloft")}?ssl=true`)).toMatch(/self-signed|unable to verify/);
    expect(await outcome(`${at("keyloft")}?sslrootcert=${roots.wrong}`)).toMatch(/cannot be/);
  });

  test("a client certificate signs in", async () => {
    const files = `sslrootcert=${roots.right}&sslcert=${client.file}&sslkey=${client.keyFile}`;
    expect(await outcome(`${at("by_certificate")}?sslmode=verify-full&${files}`)).toBe("tls");
  });

  test("a socket folder is read from the host or from a parameter, and needs no TLS", async () => {
    const { socketFolder, port } = cluster;
    for (const url of [
      at("keyloft", encodeURIComponent(socketFolder)),
      `postgresql://keyloft@/postgres?host=${socketFolder}&port=${port}&sslmode=require`,
      `postgresql:///postgres?user=keyloft&host=${socketFolder}&port=${port}`,
    ]) {
      expect(await outcome(url)).toBe("plain");
    }
  });

  test("of several hosts, those that are down, silent or standing by are passed over", async () => {
    const standby = await startCluster({ "standby.signal": "" });
    const ports = [await freePort(), (await serveTcp(() => {})).port, standby.port];
    const failing = `postgresql://keyloft@${ports.map((port) => `127.0.0.1:${port}`)}`;
    const rest = "/postgres?connect_timeout=2&target_session_attrs=read-write";
    try {
      expect(await outcome(`${failing},localhost:${cluster.port}${rest}`)).toBe("tls");
      expect(await outcome(failing + rest)).toMatch(/ECONNREFUSED.*no answer.*is a standby/);
    } finally {
      standby.remove();
    }
  });

  test("a password is percent-decoded, and a wrong one is never shown", async () => {
    const encoded = encodeURIComponent(PASSWORD);
    expect(await outcome(at(`by_password:${encoded}`))).toBe("tls");
    expect(await outcome(`${at("by_password")}?password=${encoded}`)).toBe("tls");
    expect(await outcome(at("by_password:s3cret"))).toMatch(
      /^(?!.*s3cret).*password authentication failed/,
    );
    // Unencoded, this password reads as a port and the name of a database.
    expect(await outcome(at(`127.0.0.1:${cluster.port}/s3cret`))).toMatch(/^(?!.*s3cret).*%2F/);
  });
});
