import { beforeEach, describe, expect, test } from "vitest";
import { createEmptyKeystore, exportEvents, listEvents, verifyHistory } from "@/testing/edge";
import { auditEvents, signedIn, useServices } from "@/testing/services";
import { db, transaction } from "../../base/db";
import { appendEvent } from "../audit-chain";
import { COMMAND_LINE } from "../principal";

useServices();

const record = (name: string, actor = COMMAND_LINE, outcome = "succeeded") =>
  transaction(async (tx) =>
    appendEvent(tx, actor, "server.fetch", outcome, {
      object: { type: "server", id: name, name },
      fingerprint: "ab".repeat(32),
    }),
  );
const verify = (head?: string) => verifyHistory(COMMAND_LINE, { head });

describe("the chain", () => {
  beforeEach(() =>
    Promise.all(
      ["a", "b", "nul\0", "lone\ud800", "🔑".repeat(200) + "x"].map((name) => record(name)),
    ),
  );

  test("is whole after concurrent writes of awkward text", async () => {
    expect(await verify()).toMatchObject({ whole: true, count: 5 });
  });

  test.each([
    "actor",
    "via",
    "address",
    "action",
    "outcome",
    "objectType",
    "objectId",
    "objectName",
    "fingerprint",
    "details",
    "mac",
    "at",
  ])("shows an edited %s", async (column) => {
    await db().auditEvent.update({
      where: { sequence: 3 },
      data: { [column]: column === "at" ? new Date(0) : "edited" },
    });
    expect(await verify()).toEqual({
      whole: false,
      problem: "Event 3 was edited, inserted or moved.",
    });
  });

  test("shows removed events, the first included", async () => {
    await db().auditEvent.delete({ where: { sequence: 4 } });
    expect((await verify()).problem).toBe("Event 4 was removed.");
    await db().auditEvent.deleteMany({ where: { sequence: { lt: 3 } } });
    expect((await verify()).problem).toBe("Events 1 to 2 were removed.");
  });

  test("shows two events swapped", async () => {
    for (const [from, to] of [
      [2, 99],
      [3, 2],
      [99, 3],
    ])
      await db().auditEvent.update({ where: { sequence: from }, data: { sequence: to } });
    expect((await verify()).problem).toBe("Event 2 was edited, inserted or moved.");
  });

  test("shows an event put before the first", async () => {
    await db().auditEvent.create({
      data: { ...(await db().auditEvent.findFirstOrThrow()), sequence: -1 },
    });
    expect((await verify()).problem).toBe("Event -1 was inserted or moved.");
  });

  test("shows a cut tail only against a noted head, even once it has grown again", async () => {
    const { head } = await verify();
    await record("later");
    expect(await verify(` ${head.toUpperCase()}\n`)).toMatchObject({ whole: true, count: 6 });
    await db().auditEvent.deleteMany({ where: { sequence: { gt: 3 } } });
    expect((await verify()).whole).toBe(true);
    expect((await verify(head)).problem).toBe("Events 4 to 5 were removed.");
    for (const name of ["x", "y", "z"]) await record(name);
    expect((await verify(head)).problem).toContain("Event 5 is not the one that was noted");
  });
});

describe("the history", () => {
  const names = async (actor, filter = {}, size = 50) =>
    (await listEvents(actor, filter, size)).items.map(({ objectName }) => objectName);

  test("filters by person, action, object, outcome and date, and pages", async () => {
    const operator = await signedIn("operator");
    await record("one");
    await record("two", operator, "refused");
    await record("three");
    await db().auditEvent.update({
      where: { sequence: 1 },
      data: { at: new Date("2020-02-29T23:59:59Z") },
    });
    expect(await names(COMMAND_LINE, { actor: operator.name })).toEqual(["two"]);
    expect(await names(COMMAND_LINE, { outcome: "succeeded", action: "server.fetch" })).toEqual([
      "three",
      "one",
    ]);
    expect(await names(COMMAND_LINE, { action: "user.add" })).toEqual([]);
    expect(await names(COMMAND_LINE, { object: " three " })).toEqual(["three"]);
    expect(await names(COMMAND_LINE, { object: Array(32).fill("AB").join(":") })).toHaveLength(3);
    expect(await names(COMMAND_LINE, { from: "2020-02-29", to: "2020-02-29" })).toEqual(["one"]);
    const { next } = await listEvents(COMMAND_LINE, {}, 2);
    expect(await names(COMMAND_LINE, { before: next })).toEqual(["one"]);
  });

  test("hides restricted keystores and other people's accounts from all but admins", async () => {
    const [admin, viewer] = [await signedIn("admin"), await signedIn("viewer")];
    for (const name of ["Open", "Closed", "Closed"]) {
      await createEmptyKeystore(admin, {
        name,
        format: "jks",
        password: "changeit",
        repeat: "changeit",
      });
    }
    await db().keystore.updateMany({ where: { name: "Closed" }, data: { restricted: true } });
    await transaction(async (tx) =>
      appendEvent(tx, admin, "user.add", "succeeded", {
        object: { type: "user", id: "u", name: "Someone" },
      }),
    );
    expect(await names(viewer, {}, 1)).toEqual(["Open"]);
    expect(await names(admin)).toEqual(["Someone", "Closed", "Closed", "Open"]);
  });

  test("exports CSV that a spreadsheet treats as text, and JSON Lines", async () => {
    await record('=HYPERLINK("x")');
    const text = async (format) => {
      let all = "";
      for await (const part of (
        await exportEvents(COMMAND_LINE, { format, action: "server.fetch" })
      ).content)
        all += part;
      return all;
    };
    expect(await text("csv")).toMatch(
      /^\uFEFF"sequence","at".*\r\n"1",.*,"'=HYPERLINK\(""x""\)",.*\r\n$/,
    );
    expect(JSON.parse(await text("jsonl"))).toMatchObject({
      sequence: 1,
      objectName: '=HYPERLINK("x")',
    });
    expect((await auditEvents()).at(-1).action).toBe("audit.export");
  });
});
