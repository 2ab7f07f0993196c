import { existsSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, describe, expect, test } from "vitest";
import { freshSettings } from "@/testing/database";
import { issueCertificate, restoreBackup, uploadKeystore, verifyHistory } from "@/testing/edge";
import { HOSTS_PASSWORD, makeHostKeystore } from "@/testing/host-keystore";
import { openServices, signedIn } from "@/testing/services";
import { missing, openssl, scratchFolder } from "@/testing/tools";
import { COMMAND_LINE } from "../../access/principal";
import { Prisma } from "../../base/database/generated/sqlite/client";
import { db } from "../../base/db";
import { readConfig } from "../../base/environment/config";
import { closeRuntime } from "../../base/open";
import { rotateMasterKey } from "../rotate-master-key";
import { loadSamples } from "../samples/samples";
import { createBackup } from "./backup";
import { LEFT_OUT, TABLE_NAMES } from "./tables";

const PASSPHRASE = "a long backup passphrase";

test("every model is either backed up or left out on purpose", () => {
  expect([...TABLE_NAMES, ...LEFT_OUT].sort()).toEqual(Object.keys(Prisma.ModelName).sort());
});

test("each table comes after those that it refers to", () => {
  const models = readFileSync("prisma/migrations/models.snapshot", "utf8");
  const references = [...models.matchAll(/^model (\w+) \{([^}]*)\}/gm)].flatMap(([, model, body]) =>
    [...body.matchAll(/(\w+)\?? +@relation\(fields/g)].map(([, target]) => [model, target]),
  );
  expect(references.length).toBeGreaterThan(10);
  const early = references.filter(
    ([model, target]) =>
      TABLE_NAMES.includes(model) &&
      !TABLE_NAMES.slice(0, TABLE_NAMES.indexOf(model)).includes(target),
  );
  expect(early).toEqual([]);
});

/** Every row of every table, read without the backup's own paging. */
async function everything() {
  const tables = {};
  for (const name of TABLE_NAMES) {
    const rows = await db()[name[0].toLowerCase() + name.slice(1)].findMany();
    // The search index is built anew, so only that each certificate is in it must be the same.
    const stored = (key, value) => (key === "searchId" ? value !== null : value);
    tables[name] = rows.map((row) => JSON.stringify(row, stored)).sort();
  }
  return tables;
}

// The source is always SQLite, so on PostgreSQL these test the upgrade path.
describe("a backup", () => {
  const cwd = scratchFolder();
  const file = join(cwd, "keyloft.backup");
  const restore = (settings, from = file, passphrase = PASSPHRASE) =>
    restoreBackup(readConfig({ ...settings, KEYLOFT_LOG_LEVEL: "silent" }), from, passphrase);
  let before;

  beforeAll(async () => {
    await openServices({ KEYLOFT_DATA_DIR: scratchFolder() });
    await loadSamples(await signedIn("admin"));
    await rotateMasterKey(COMMAND_LINE);
    // More rows than are read at once, and a file in several pieces.
    const hosts = await makeHostKeystore(0, 2500);
    await uploadKeystore(COMMAND_LINE, { name: "Hosts", file: hosts, password: HOSTS_PASSWORD });
    await expect(createBackup(COMMAND_LINE, file, "short")).rejects.toThrow(
      "at least 12 characters",
    );
    await createBackup(COMMAND_LINE, file, PASSPHRASE);
    before = await everything();
    await expect(createBackup(COMMAND_LINE, file, PASSPHRASE)).rejects.toMatchObject({
      code: "already-exists",
    });
    await closeRuntime();
  });

  test("is a private age file", () => {
    expect(statSync(file).mode & 0o777).toBe(0o600);
    expect(readFileSync(file, "latin1")).toMatch(/^age-encryption.org\/v1\n-> scrypt /);
  });

  test.skipIf(missing("openssl"))(
    "restores every row under a new master key, and the same authority issues",
    async () => {
      const settings = await freshSettings();
      await restore(settings);
      await openServices(settings);
      try {
        const after = await everything();
        expect({
          ...after,
          AuditEvent: after.AuditEvent.filter((row) => !row.includes("backup.restore")),
        }).toEqual(before);
        expect(await verifyHistory(COMMAND_LINE)).toMatchObject({
          whole: true,
          count: before.AuditEvent.length + 1,
        });

        const { id: authorityId } = await db().authority.findFirstOrThrow({
          where: { name: "Sample Issuing CA" },
        });
        const { certificate, chain } = await issueCertificate(await signedIn("operator"), {
          authorityId,
          names: "new.sample.example",
        });
        const root = before.Certificate.map((row) => JSON.parse(row)).find(
          ({ name }) => name === "Sample Root CA",
        );
        openssl(["x509", "-inform", "DER", "-out", "root.pem"], {
          cwd,
          input: Buffer.from(Object.values(root.der)),
        });
        writeFileSync(join(cwd, "chain.pem"), chain);
        expect(
          openssl(["verify", "-CAfile", "root.pem", "-untrusted", "chain.pem"], {
            cwd,
            input: certificate,
          }),
        ).toContain("OK");
      } finally {
        await closeRuntime();
      }
      await expect(restore(settings)).rejects.toThrow("already been started here");
    },
  );

  test("that is cut short, or given the wrong passphrase, restores nothing, and can be tried again", async () => {
    const settings = await freshSettings();
    await expect(restore(settings, file, "not the passphrase")).rejects.toThrow(
      "not this backup's passphrase",
    );
    await expect(restore(settings, "package.json")).rejects.toThrow("not a Keyloft backup");
    await expect(restore(settings, join(cwd, "absent"))).rejects.toThrow("cannot be read (ENOENT)");
    expect(existsSync(settings.KEYLOFT_DATA_DIR)).toBe(false);
    writeFileSync(join(cwd, "cut"), readFileSync(file).subarray(0, -1));
    await expect(restore(settings, join(cwd, "cut"))).rejects.toThrow("damaged or cut short");
    await restore(settings);
  });
});
