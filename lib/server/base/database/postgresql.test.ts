import { randomUUID } from "node:crypto";
import { readFileSync } from "node:fs";
import pg from "pg";
import { afterEach, beforeEach, describe, expect, onTestFinished, test } from "vitest";
import { freshSettings, POSTGRESQL, query } from "@/testing/database";
import { stopServers } from "@/testing/loopback-servers";
import { startPgBouncer } from "@/testing/pgbouncer";
import { openServices } from "@/testing/services";
import { startRelay } from "@/testing/tcp-relay";
import { missing } from "@/testing/tools";
import { insertRows } from "../bulk-insert";
import { db, transaction } from "../db";
import { publicError } from "../failure";
import { closeRuntime } from "../open";
import { runtime } from "../runtime";

/** Both the first of February and the second of January, to a server that swaps day and month. */
const DATE = new Date("2031-02-01T23:30:00.120Z");
const UNREACHABLE = "The database cannot be reached. Try again in a moment.";

let settings: Record<string, string>;
let isOpen = false;

const sql = (text: string) => query(settings.DATABASE_URL, text);
const databaseName = () => new URL(settings.DATABASE_URL).pathname.slice(1);
const setDefault = (setting: string) => sql(`ALTER DATABASE ${databaseName()} SET ${setting}`);
const jobNames = async () => (await db().job.findMany()).map(({ name }) => name).sort();
const messageOf = (work: Promise<unknown>) =>
  work.then(String, (error) => publicError(error).message);

async function close() {
  if (isOpen) await closeRuntime();
  isOpen = false;
}

async function open(url: string, more = {}) {
  await close();
  await openServices({ ...settings, DATABASE_URL: url, ...more });
  isOpen = true;
}

/** Through Prisma's SQL, which names the schema, and through ours, which does not. */
async function addJobs() {
  await db().job.create({ data: { name: "by Prisma", dueAt: DATE } });
  await transaction((tx) => insertRows(tx, "Job", [{ name: "in bulk", dueAt: DATE }]));
}

async function schemasWithTables() {
  const rows = await sql(`SELECT DISTINCT schemaname FROM pg_tables
    WHERE schemaname NOT IN ('pg_catalog', 'information_schema') ORDER BY 1`);
  return rows.map(({ schemaname }) => schemaname);
}

/** Takes the write lock, as another instance would. Returns its release. */
async function holdWriteLock() {
  const other = new pg.Client(settings.DATABASE_URL);
  await other.connect();
  await other.query("BEGIN; SELECT pg_advisory_xact_lock(30229394827077236)");
  return () => other.end();
}

async function waitingForLock() {
  const waiting = await sql(`SELECT 1 FROM pg_stat_activity
    WHERE datname = current_database() AND wait_event = 'advisory'`);
  return waiting.length;
}

describe.skipIf(!POSTGRESQL)("on PostgreSQL", () => {
  beforeEach(async () => void (settings = await freshSettings()));
  afterEach(async () => {
    await close();
    stopServers();
  });

  describe.for(["directly", "through PgBouncer"])("%s", (route) => {
    async function address(parameters = "") {
      if (route === "directly") return settings.DATABASE_URL + parameters;
      const pooler = await startPgBouncer(settings.DATABASE_URL);
      onTestFinished(pooler.stop);
      return pooler.url + parameters;
    }
    beforeEach(({ skip }) => skip(route !== "directly" && missing("pgbouncer")));

    test("the database's defaults change nothing that is read or written", async () => {
      await sql(
        [
          "DateStyle = 'SQL, DMY'",
          "TimeZone = 'Pacific/Kiritimati'",
          "bytea_output = escape",
          "standard_conforming_strings = off",
          "client_encoding = LATIN1",
          "default_transaction_isolation = 'repeatable read'",
          "synchronous_commit = off",
          "statement_timeout = 300",
          "lock_timeout = 1",
          "idle_in_transaction_session_timeout = 300",
          "default_transaction_read_only = on",
        ]
          .map((setting) => `ALTER DATABASE ${databaseName()} SET ${setting}`)
          .join(";"),
      );
      await open(await address());
      const job = { name: "Zürich \\ 東京", dueAt: DATE };
      await db().job.create({ data: job });
      expect(await db().job.findMany()).toMatchObject([job]);
      expect(await transaction(() => db().job.findMany())).toMatchObject([job]);
      expect(await runtime().database.snapshot(() => db().job.findMany())).toMatchObject([job]);
      const [{ now }] = await db().$queryRaw`SELECT LOCALTIMESTAMP AS now FROM pg_sleep(0.4)`;
      expect(Math.abs(now.getTime() - Date.now())).toBeLessThan(3_600_000);
      expect(
        await transaction(() => db().$queryRaw`SELECT current_setting('synchronous_commit') AS is`),
      ).toEqual([{ is: "on" }]);
      // Opening again unseals the keyring, which is bytes.
      await open(await address());
    });

    test.for(["repeatable read", "serializable"])(
      "a writer sees what was committed while it waited, where the default is %s",
      async (level) => {
        await setDefault(`default_transaction_isolation = '${level}'`);
        await setDefault("lock_timeout = 1");
        await open(await address());
        const release = await holdWriteLock();
        const seen = transaction(jobNames);
        await expect.poll(waitingForLock, { timeout: 20_000 }).toBe(1);
        await sql(`INSERT INTO "Job" VALUES ('meanwhile', now())`);
        await release();
        expect(await seen).toEqual(["meanwhile"]);
      },
    );

    test("a snapshot does not see later writes", async () => {
      await open(await address());
      const seen = await runtime().database.snapshot(async () => {
        await jobNames();
        await sql(`INSERT INTO "Job" VALUES ('later', now())`);
        return jobNames();
      });
      expect(seen).toEqual([]);
    });

    test("a failed statement leaves its connection fit for the next", async () => {
      await open(await address());
      await addJobs();
      const again = Array.from({ length: 30 }, () => addJobs().catch(({ code }) => code));
      expect(new Set(await Promise.all(again))).toEqual(new Set(["P2002"]));
      expect(await jobNames()).toHaveLength(2);
    });

    test.for([
      ["a schema named after the user", "CREATE SCHEMA keyloft", "", "keyloft"],
      [
        "the database's search_path",
        "CREATE SCHEMA pki; ALTER DATABASE @ SET search_path = absent, pki, public",
        "",
        "pki",
      ],
      ["a search_path in the URL", "CREATE SCHEMA pki", "?options=-c%20search_path%3Dpki", "pki"],
      ["?schema=", "CREATE SCHEMA keyloft", "?schema=Our%20Key's", "Our Key's"],
    ])("everything is in one schema with %s", async ([, setUp, parameters, schema]) => {
      await sql(setUp.replace("@", databaseName()));
      const url = await address(parameters);
      await open(url);
      await addJobs();
      await open(url);
      expect(await jobNames()).toEqual(["by Prisma", "in bulk"]);
      expect(await schemasWithTables()).toEqual([schema]);
    });
  });

  test.for([
    ["?schema=, which it ignored", "SELECT", "?schema=pki"],
    ["a schema named after the user", "CREATE SCHEMA keyloft", ""],
    [
      "the empty tables of a failed start",
      `CREATE SCHEMA keyloft; ${readFileSync("prisma/migrations/postgresql/0001_initial/migration.sql")}`,
      "",
    ],
  ])("what release 0.1.0 put in public is found despite %s", async ([, setUp, parameters]) => {
    await open(settings.DATABASE_URL);
    await addJobs();
    await sql(`COMMENT ON TABLE _prisma_migrations IS NULL; ${setUp}`);
    await open(settings.DATABASE_URL + parameters);
    expect(await jobNames()).toEqual(["by Prisma", "in bulk"]);
  });

  test("?schema= keeps a second Keyloft apart from one in public", async () => {
    await open(settings.DATABASE_URL);
    await addJobs();
    await open(`${settings.DATABASE_URL}?schema=staging`);
    expect(await jobNames()).toEqual([]);
    expect(await schemasWithTables()).toEqual(["public", "staging"]);
  });

  test("a user who may not create tables is told so, and one who owns a schema needs no more", async () => {
    const username = `user_${randomUUID().slice(0, 8)}`;
    await sql(`CREATE ROLE ${username} LOGIN`);
    const url = Object.assign(new URL(settings.DATABASE_URL), { username }).href;
    await expect(open(url)).rejects.toThrow(/permission denied.*a schema that it owns/);
    await sql(`CREATE SCHEMA owned AUTHORIZATION ${username}`);
    await open(`${url}?schema=owned`);
    expect(await schemasWithTables()).toEqual(["owned"]);
  });

  test("writers that wait for the lock hold one connection, and reads go on", async () => {
    await open(settings.DATABASE_URL, { KEYLOFT_DATABASE_POOL: "2" });
    const release = await holdWriteLock();
    const writes = Array.from({ length: 30 }, (_, index) =>
      transaction((tx) => tx.job.create({ data: { name: `job ${index}`, dueAt: DATE } })),
    );
    await expect.poll(waitingForLock, { timeout: 20_000 }).toBeGreaterThan(0);
    expect(await Promise.all(writes.map(jobNames))).toEqual(writes.map(() => []));
    expect(await waitingForLock()).toBe(1);
    await release();
    await Promise.all(writes);
    expect(await jobNames()).toHaveLength(30);
  });

  test("KEYLOFT_DATABASE_POOL bounds the connections", async () => {
    await open(settings.DATABASE_URL, { KEYLOFT_DATABASE_POOL: "3" });
    const backend = () => db().$queryRaw`SELECT pg_backend_pid() AS pid FROM pg_sleep(0.02)`;
    const answers = await Promise.all(Array.from({ length: 20 }, backend));
    expect(new Set(answers.map(([{ pid }]) => pid)).size).toBeLessThanOrEqual(3);
  });

  test("a silent database fails every request, under way or queued, and service resumes", async () => {
    const relay = await startRelay(settings.DATABASE_URL);
    await open(relay.url);
    const release = await holdWriteLock();
    const underWay = messageOf(transaction(jobNames));
    await expect.poll(waitingForLock, { timeout: 20_000 }).toBe(1);
    await jobNames();
    relay.silence();
    const later = Array.from({ length: 100 }, (_, index) =>
      messageOf(index % 2 ? jobNames() : transaction(jobNames)),
    );
    expect(new Set(await Promise.all([underWay, ...later]))).toEqual(new Set([UNREACHABLE]));
    relay.resume();
    await release();
    await addJobs();
    expect(await jobNames()).toHaveLength(2);
  });

  test("a slow statement is not taken for silence, and the URL may limit it", async () => {
    await open(settings.DATABASE_URL);
    expect(await db().$queryRaw`SELECT 1 AS one FROM pg_sleep(6.5)`).toEqual([{ one: 1 }]);
    await open(`${settings.DATABASE_URL}?statement_timeout=1000`);
    expect(await messageOf(db().$queryRaw`SELECT 1 FROM pg_sleep(30)`)).toContain("is busy");
  });
});
