import { expect, test } from "vitest";
import { POSTGRESQL } from "@/testing/database";
import { useServices } from "@/testing/services";
import { db, transaction } from "../db";

useServices();

test.each(
  POSTGRESQL
    ? ["'infinity'", "'-infinity'", "'0044-03-15 BC'", "'294276-01-01'"]
    : ["'never'", "'soon 2999'", "'21/12/2020'", "'2020-13-45'", "9e18"],
)("a row whose date is %s cannot be read, so no check can pass it", async (date) => {
  await db().$executeRawUnsafe(`INSERT INTO "Job" ("name", "dueAt") VALUES ('odd', ${date})`);
  await expect(db().job.findMany()).rejects.toThrow();
  await expect(transaction(() => db().job.findMany())).rejects.toThrow();
  expect(await db().job.count()).toBe(1);
});
