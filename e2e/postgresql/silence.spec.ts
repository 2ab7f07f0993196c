import { expect, test } from "@playwright/test";
import { freshSettings, POSTGRESQL } from "../../testing/database";
import { stopServers } from "../../testing/loopback-servers";
import { startPgBouncer } from "../../testing/pgbouncer";
import { Server } from "../../testing/server";
import { startRelay } from "../../testing/tcp-relay";
import { missing } from "../../testing/tools";
import { Script } from "../support/script";

test("behind PgBouncer, a database that goes silent gives 503, and service resumes", async () => {
  test.skip(!POSTGRESQL || missing("pgbouncer"));
  const settings = await freshSettings();
  // A command cannot use the relay, which stands still while this process waits for it.
  const server = await Server.start(settings);
  const script = new Script(server.url, server.token());
  const relay = await startRelay(settings.DATABASE_URL);
  const pooler = await startPgBouncer(relay.url);
  try {
    server.env.DATABASE_URL = pooler.url;
    await server.restart();
    const authority = await script.createAuthority();
    const statuses = async () =>
      (
        await Promise.all([
          fetch(`${server.url}/api/health`),
          fetch(`${server.url}/pki/${authority}/ca.crl`),
          script.send("/keystores"),
          script.send(`/authorities/${authority}/certificates`, { names: "app.test" }),
        ])
      ).map(({ status }) => status);
    expect(await statuses()).toEqual([200, 200, 200, 201]);
    relay.silence();
    expect(await statuses()).toEqual([503, 503, 503, 503]);
    relay.resume();
    await expect.poll(statuses, { timeout: 60_000 }).toEqual([200, 200, 200, 201]);
  } finally {
    await Promise.all([server.stop("SIGKILL"), pooler.stop()]);
    stopServers();
  }
});
