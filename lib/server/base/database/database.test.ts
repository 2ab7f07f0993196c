import { statSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import Sqlite from "better-sqlite3";
import { expect, test } from "vitest";
import { POSTGRESQL } from "@/testing/database";
import { useServices } from "@/testing/services";
import { insertRows } from "../bulk-insert";
import { db, transaction } from "../db";
import { runtime } from "../runtime";
import { execute, scanRows, selectRows } from "../sql";
import { Database } from "./database";
import { connectSqlite } from "./sqlite";

useServices();

const addJob = (name: string) => db().job.create({ data: { name, dueAt: new Date(0) } });
const jobNames = async () => (await db().job.findMany()).map(({ name }) => name);

test("a write made while another transaction is open survives that transaction's rollback", async () => {
  let opened = () => {};
  const isOpen = new Promise<void>((resolve) => (opened = resolve));
  const doomed = transaction(async () => {
    await addJob("doomed");
    opened();
    await sleep(50);
    throw new Error("roll back");
  }).catch((error) => error.message);
  await isOpen;
  const [seen] = await Promise.all([jobNames(), addJob("acknowledged")]);
  expect(await doomed).toBe("roll back");
  expect(seen).not.toContain("doomed");
  expect(await jobNames()).toEqual(["acknowledged"]);
});

test("transactions that read and then write take turns", async () => {
  await db().attempt.create({ data: { subject: "n", count: 0, resetsAt: new Date() } });
  const increment = () =>
    transaction(async () => {
      const { count } = await db().attempt.findUniqueOrThrow({ where: { subject: "n" } });
      await db().attempt.update({ where: { subject: "n" }, data: { count: count + 1 } });
    });
  await Promise.all(Array.from({ length: 40 }, increment));
  expect((await db().attempt.findFirstOrThrow()).count).toBe(40);
});

test("an inner transaction is undone with the outer one", async () => {
  const outer = transaction(async () => {
    await transaction(() => addJob("inner"));
    throw new Error("roll back");
  });
  await expect(outer).rejects.toThrow("roll back");
  expect(await jobNames()).toEqual([]);
});

const insertJobs = (tx, ...names) =>
  insertRows(
    tx,
    "Job",
    names.map((name) => ({ name, dueAt: new Date(0) })),
  );

test.each([
  ["the commit", async () => {}],
  ["Prisma", () => addJob("later")],
  ["plain SQL", (tx) => execute(tx)`DELETE FROM "Attempt"`],
  ["another insert", (tx) => insertJobs(tx, "later")],
])("an insert that fails undoes its transaction, if next comes %s", async (_, next) => {
  const doomed = transaction(async (tx) => {
    await insertJobs(tx, "first");
    await insertJobs(tx, "twin", "twin");
    await next(tx);
  });
  await expect(doomed).rejects.toThrow(/unique/i);
  await transaction((tx) => insertJobs(tx, "afterwards"));
  expect(await jobNames()).toEqual(["afterwards"]);
});

test("plain SQL in a transaction reads what that has written, in whichever way", async () => {
  const names = async () =>
    (await selectRows`SELECT "name" FROM "Job" ORDER BY "name"`).map(({ name }) => name).join("");
  const writes = [
    (tx) => insertJobs(tx, "a"),
    () => addJob("b"),
    (tx) => execute(tx)`DELETE FROM "Job" WHERE "name" = ${"a"}`,
  ];
  const seen = [];
  for (const write of writes) seen.push(await transaction((tx) => write(tx).then(names)));
  expect(seen).toEqual(["a", "ab", "b"]);
});

test("a slow query holds up neither a read nor a write", async () => {
  await Promise.all([jobNames(), addJob("warm")]);
  const finished = [];
  const slow = scanRows`SELECT count(*) AS "rows" FROM (WITH RECURSIVE "Count"("n") AS
    (SELECT 1 UNION ALL SELECT "n" + 1 FROM "Count" WHERE "n" < 8000000) SELECT "n" FROM "Count") AS "All"`;
  await Promise.all([
    slow.then(() => finished.push("slow")),
    sleep(10)
      .then(() => transaction(() => addJob("quick")))
      .then(jobNames)
      .then(() => finished.push("quick")),
  ]);
  expect(finished).toEqual(["quick", "slow"]);
});

test.skipIf(POSTGRESQL)("reads go on while a write waits for another process's lock", async () => {
  const other = new Sqlite(`${runtime().config.dataDir}/keyloft.db`).exec("BEGIN IMMEDIATE");
  const waiting = transaction(() => addJob("patient"));
  await sleep(20);
  expect(await jobNames()).toEqual([]);
  other.exec("COMMIT").close();
  await waiting;
  expect(await jobNames()).toEqual(["patient"]);
});

test("a query that outlives its transaction does not run in the next one", async () => {
  for (const usesPrisma of [false, true]) {
    let kept;
    await transaction(async (tx) => {
      kept = tx;
      if (usesPrisma) await jobNames();
    });
    await transaction(async () => {
      const stray = kept.job.create({ data: { name: "stray", dueAt: new Date(0) } });
      await expect(stray).rejects.toThrow(/transaction/i);
    });
  }
  expect(await jobNames()).toEqual([]);
});

test("rows that were inserted just before a failure do not reach the next transaction", async () => {
  const doomed = transaction(async (tx) => {
    await insertJobs(tx, "doomed");
    throw new Error("roll back");
  });
  const next = transaction((tx) => insertJobs(tx, "next"));
  await expect(doomed).rejects.toThrow("roll back");
  await next;
  expect(await jobNames()).toEqual(["next"]);
});

test("a failure among thousands of rows undoes them all", async () => {
  const names = Array.from({ length: 6000 }, (_, n) => `job ${n === 700 ? 0 : n}`);
  await expect(transaction((tx) => insertJobs(tx, ...names))).rejects.toThrow(/unique/i);
  expect(await jobNames()).toEqual([]);
});

test.skipIf(POSTGRESQL)("the log stays short while writers keep coming", async () => {
  const rewrite = (n) =>
    transaction(async (tx) => {
      await execute(tx)`DELETE FROM "Setting" WHERE "name" = ${"large"}`;
      await insertRows(tx, "Setting", [{ name: "large", value: Buffer.alloc(2 ** 21, n) }]);
    }).then(() => statSync(`${runtime().config.dataDir}/keyloft.db-wal`).size);
  const sizes = await Promise.all(Array.from({ length: 30 }, (_, n) => rewrite(n)));
  expect(Math.max(...sizes)).toBeLessThan(20 * 2 ** 20);
});

test.skipIf(POSTGRESQL)(
  "closing undoes the open transaction, and refuses those that wait",
  async () => {
    const other = new Database(connectSqlite(runtime().config.dataDir));
    const steps = [];
    const write = (name) =>
      other.transaction(async () => {
        const insert = (suffix) =>
          other.insert(other.client, "Job", ["name", "dueAt"], [[name + suffix, 0]]);
        await insert(" 1");
        await other.client.job.count();
        steps.push(other.close().then(() => insert(" 2")));
        await steps.at(-1);
      });
    const outcomes = await Promise.allSettled([write("open"), write("waiting")]);
    expect(outcomes.map(({ reason }) => reason?.message)).toEqual(
      Array(2).fill(expect.stringContaining("being closed")),
    );
    expect(steps).toHaveLength(1);
    await expect(steps[0]).rejects.toThrow("has ended");
    expect(await jobNames()).toEqual([]);
  },
);
