import { readFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { X509Certificate } from "node:crypto";
import { scratchFile } from "../testing/keystores";
import { keyloft, Server } from "../testing/server";
import { scratchFolder } from "../testing/tools";
import { Script, unlessCutOff } from "./support/script";
import { expect, test } from "./support/test";

const PASSWORD = "durability-password";

test("killed 100 times under the signing load and other writes, it loses nothing that it acknowledged", async ({
  server,
  secrets,
}) => {
  test.setTimeout(900_000);
  secrets.add(PASSWORD);
  const script = new Script(server.url, server.token());
  const authority = await script.createAuthority();
  const { id } = await script.call("/keystores/empty", {
    name: "Busy",
    format: "jks",
    password: PASSWORD,
  });
  const [serials, aliases]: string[][] = [[], []];
  let counter = 0;

  async function keepWriting(acknowledged: string[], write: (name: string) => Promise<string>) {
    for (let done; (done = await unlessCutOff(write(`n${counter++}`)));) acknowledged.push(done);
  }
  const issue = async (name: string) => (await script.issue(authority, `${name}.test`)).serial;
  const addKey = async (alias: string) =>
    (
      await script.call(`/keystores/${id}/key-pairs`, {
        alias,
        subject: `CN=${alias}`,
        password: PASSWORD,
      })
    ).alias;

  for (let kill = 0; kill < 100; kill++) {
    const [issuedBefore, addedBefore] = [serials.length, aliases.length];
    const writers = Promise.all([
      ...Array.from({ length: 8 }, () => keepWriting(serials, issue)),
      keepWriting(aliases, addKey),
    ]);
    const underWay = expect
      .poll(() => serials.length > issuedBefore && aliases.length > addedBefore, {
        intervals: [10],
      })
      .toBe(true);
    await Promise.race([writers, underWay]);
    await sleep((kill * 7) % 150);
    await server.stop("SIGKILL");
    await writers;
    await server.start();
    // A password that was being tried counts as wrong, and ten of those would lock the script out.
    server.sql("DELETE FROM Attempt");
  }

  const column = (sql: string) => server.sql(sql).map((row) => Object.values(row)[0]);
  const stored = new Set(column("SELECT serial FROM IssuedCertificate"));
  expect(serials.filter((serial) => !stored.has(serial))).toEqual([]);
  expect(column("SELECT rowid FROM SearchIndex ORDER BY 1")).toEqual(
    column("SELECT searchId FROM Certificate ORDER BY 1"),
  );
  const file = Buffer.from(await (await script.send(`/keystores/${id}/file`)).arrayBuffer());
  const { objects } = JSON.parse(
    keyloft(["inspect", scratchFile(file), "--password", PASSWORD, "--json"]).stdout,
  );
  expect(objects.map(({ alias }) => alias)).toEqual(expect.arrayContaining(aliases));

  // No change without its event, and no event without its change.
  const events = (action: string) =>
    `FROM AuditEvent WHERE action = '${action}' AND outcome = 'succeeded'`;
  expect(column(`SELECT fingerprint ${events("certificate.issue")} ORDER BY 1`)).toEqual(
    column("SELECT certificateId FROM IssuedCertificate ORDER BY 1"),
  );
  expect(column(`SELECT count(*) ${events("key.generate")}`)).toEqual(
    column(`SELECT count(*) FROM Entry WHERE keystoreId = '${id}'`),
  );
  expect(column("PRAGMA integrity_check")).toEqual(["ok"]);
  expect(server.command(["audit", "verify"])).toContain("is whole");
});

test("a backup made under load, restored into an empty folder, issues from the same authority", async ({
  server,
}) => {
  const script = new Script(server.url, server.token());
  const authority = await script.createAuthority();
  const first = await script.issue(authority, "before.test");
  const file = join(scratchFolder(), "keyloft.backup");
  const passphrase = "a backup passphrase\n";

  let backingUp = true;
  const backup = server
    .commandBeside(["backup", file, "--passphrase-stdin"], passphrase)
    .finally(() => (backingUp = false));
  while (backingUp) await script.issue(authority, "during.test");
  await backup;
  expect(readFileSync(file).includes("before.test")).toBe(false);

  const env = { KEYLOFT_DATA_DIR: join(scratchFolder(), "new") };
  expect(
    keyloft(["restore", file, "--passphrase-stdin"], { env, input: passphrase }),
  ).toMatchObject({ status: 0 });
  const restored = await Server.start(env);
  try {
    const next = await script.at(restored.url).issue(authority, "after.test");
    expect(
      new X509Certificate(next.certificate).verify(new X509Certificate(first.chain).publicKey),
    ).toBe(true);
    expect(restored.command(["audit", "verify"])).toContain("is whole");
    const [{ issued, events }] =
      restored.sql(`SELECT (SELECT count(*) FROM IssuedCertificate) AS issued,
      (SELECT count(*) FROM AuditEvent WHERE action = 'certificate.issue') AS events`);
    expect(issued).toBe(events);
  } finally {
    await restored.stop();
  }
});

test("the master key is rotated under a running server, and a wrong one stops start-up", async ({
  server,
}) => {
  const script = new Script(server.url, server.token());
  const authority = await script.createAuthority();
  const oldKey = readFileSync(join(server.env.KEYLOFT_DATA_DIR, "master.key"), "utf8");
  server.command(["key", "rotate"]);
  await script.issue(authority, "before-restart.test");
  await server.restart();
  await script.issue(authority, "after-restart.test");
  expect(server.command(["audit", "verify"])).toContain("is whole");
  await expect(
    Server.start({ KEYLOFT_DATA_DIR: server.env.KEYLOFT_DATA_DIR, KEYLOFT_MASTER_KEY: oldKey }),
  ).rejects.toThrow(/exited with 1[^]*master key is not the one/);
});
