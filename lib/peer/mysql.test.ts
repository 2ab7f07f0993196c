import { once } from "node:events";
import { connect } from "node:net";
import { afterAll, beforeAll, beforeEach, describe, expect, it } from "vitest";
import { serveTcp, stopServers } from "@/testing/loopback-servers";
import { makeCertificate } from "@/testing/openssl-pki";
import { COUNTED_CLIENT, startMariadb } from "@/testing/real-servers";
import { missing } from "@/testing/tools";
import { fetchChain } from "./fetch-chain";

afterAll(stopServers);
const connectAsCounted = (port) =>
  connect({ host: "127.0.0.1", port, localAddress: COUNTED_CLIENT });

/** Checks a server through a relay, so that the connection comes from an address that it counts. */
async function check({ port }, starttls = "mysql") {
  let closed;
  const relay = await serveTcp((socket) => {
    const onward = connectAsCounted(port).on("error", () => socket.end());
    closed = new Promise((resolve) => onward.on("close", resolve));
    socket.pipe(onward).pipe(socket);
    socket.on("close", () => onward.resume().end());
  });
  const result = await fetchChain({ host: "127.0.0.1", port: relay.port, starttls }).catch(
    (error) => error,
  );
  await closed;
  return result;
}

const errorCounts = ({ sql }) =>
  sql(
    "SELECT SUM_CONNECT_ERRORS, COUNT_HANDSHAKE_ERRORS, HOST_VALIDATED FROM performance_schema.host_cache",
  );

describe.skipIf(missing("openssl", "/usr/sbin/mariadbd"))("checking MariaDB", () => {
  let certificate, server;
  beforeAll(async () => {
    certificate = makeCertificate("db.test");
    server = await startMariadb(certificate);
    server.sql("SET GLOBAL max_connect_errors = 2; INSTALL SONAME 'auth_ed25519'");
  });
  afterAll(() => server?.stop());
  beforeEach(() => {
    server.sql(
      "DELETE FROM mysql.global_priv WHERE User <> 'mariadb.sys' AND (User, Host) <> ('root', 'localhost'); FLUSH PRIVILEGES; CREATE USER app IDENTIFIED BY 'secret'; FLUSH HOSTS",
    );
  });

  // A server treats an unknown user like one of its accounts, which may use any plugin.
  it.each([
    ["passwords", "DO 0"],
    ["Ed25519", "CREATE USER 'keyloft-probe' IDENTIFIED VIA ed25519 USING PASSWORD('secret')"],
    ["an anonymous account", "CREATE USER ''@'%'"],
    ["TLS required", "SET GLOBAL require_secure_transport = ON"],
  ])("is not counted against max_connect_errors, with %s", async (_, setUp) => {
    server.sql(setUp);
    for (let round = 0; round < 4; round++)
      expect(await check(server)).toMatchObject({ chain: [certificate.der] });
    expect(errorCounts(server)).toBe("0\t0\tYES");
    expect(server.log()).not.toMatch(/Aborted connection.*Got an error/);
  });

  it("is not counted by a server without TLS", async () => {
    const plain = await startMariadb();
    try {
      plain.sql("CREATE USER app IDENTIFIED BY 'secret'");
      expect((await check(plain)).message).toContain("does not offer TLS");
      expect(errorCounts(plain)).toBe("0\t0\tYES");
    } finally {
      await plain.stop();
    }
  });

  it.each(["", "smtp"])("says to choose mysql, in place of STARTTLS %j", async (starttls) => {
    expect(await check(server, starttls)).toMatchObject({
      field: "starttls",
      message: expect.stringContaining("choose STARTTLS for mysql"),
    });
  });

  it.each(["mysql", ""])(
    "says that this address is blocked, with STARTTLS %j",
    async (starttls) => {
      for (let round = 0; round < 2; round++) {
        const socket = connectAsCounted(server.port);
        await once(socket, "data");
        await once(socket.end(), "close");
      }
      expect(errorCounts(server)).toBe("2\t2\tYES");
      expect((await check(server, starttls)).message).toMatch(
        /turned Keyloft away. It answered "1129 Host .* is blocked .*flush-hosts'"/,
      );
    },
  );

  it("says that no account may connect from this address", async () => {
    server.sql("DROP USER app; FLUSH PRIVILEGES");
    expect((await check(server)).message).toMatch(/turned Keyloft away.*not allowed to connect/);
  });
});
