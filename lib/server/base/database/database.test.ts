import { setTimeout as sleep } from "node:timers/promises";
import { expect, test } from "vitest";
import { useServices } from "@/testing/services";
import { db, transaction } from "../db";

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
