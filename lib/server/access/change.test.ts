import { expect, test } from "vitest";
import { KeyloftError } from "@/lib/pki/base/error";
import { auditEvents, signedIn, useServices } from "@/testing/services";
import { db } from "../base/db";
import { runtime } from "../base/runtime";
import { change } from "./change";

useServices();

const object = { type: "keystore", id: "k1", name: "Payments" } as const;

function addJob(actor, after = () => {}) {
  return change(actor, "keystore.create", ({ note, commit }) => {
    note({ object });
    return commit(async () => {
      await db().job.create({ data: { name: "marker", dueAt: new Date() } });
      after();
      return "done";
    });
  });
}

test("a change and its event are committed together", async () => {
  const actor = await signedIn("operator");
  expect(await addJob(actor)).toBe("done");
  expect(await auditEvents()).toMatchObject([
    {
      sequence: 1,
      actor: actor.name,
      address: "127.0.0.1",
      action: "keystore.create",
      outcome: "succeeded",
      objectName: "Payments",
    },
  ]);
});

test("too low a role changes nothing, and the refusal is an event", async () => {
  await expect(addJob(await signedIn("viewer"))).rejects.toMatchObject({ code: "forbidden" });
  expect(await db().job.count()).toBe(0);
  expect(await auditEvents()).toMatchObject([
    { outcome: "refused", details: { reason: "forbidden" } },
  ]);
});

test("a failure undoes the writes, and its event has the code but not the message", async () => {
  const fail = () => {
    throw new KeyloftError("conflict", "what-was-typed");
  };
  await expect(addJob(await signedIn("admin"), fail)).rejects.toThrow("what-was-typed");
  expect(await db().job.count()).toBe(0);
  const events = await auditEvents();
  expect(events).toMatchObject([
    { outcome: "failed", objectId: "k1", details: { reason: "conflict" } },
  ]);
  expect(JSON.stringify(events)).not.toContain("what-was-typed");
});

test("when the event cannot be written, the change does not happen and the user is told", async () => {
  const actor = await signedIn("admin");
  await db().$executeRawUnsafe(
    `ALTER TABLE "AuditEvent" ADD COLUMN "trap" INTEGER CHECK ("trap" IS NOT NULL)`,
  );
  await expect(addJob(actor)).rejects.toMatchObject({
    code: "unavailable",
    message: expect.stringContaining("Nothing was changed"),
  });
  expect(await db().job.count()).toBe(0);
});

test("with the disk full nothing changes, the user is told, and work resumes once there is room", async ({
  skip,
}) => {
  skip(
    runtime().database.provider !== "sqlite",
    "The page limit that stands in for a full disk is SQLite's.",
  );
  const actor = await signedIn("admin");
  const store = () =>
    change(actor, "keystore.create", ({ commit }) =>
      commit(() =>
        db().setting.create({ data: { name: "big", value: new Uint8Array(1_000_000) } }),
      ),
    );
  await db().$queryRawUnsafe("PRAGMA max_page_count = 1");
  await expect(store()).rejects.toThrow("Nothing was changed: the server's disk is full");
  expect(await db().setting.count()).toBe(0);
  await db().$queryRawUnsafe("PRAGMA max_page_count = 1000000");
  await store();
  expect((await auditEvents()).at(-1)).toMatchObject({ outcome: "succeeded" });
});
