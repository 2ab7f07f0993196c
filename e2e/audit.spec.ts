import { readFileSync } from "node:fs";
import { keyloft } from "../testing/server";
import { checkPage, download, expect, test } from "./support/test";

test("the audit page filters and exports, and it and the command find tampering", async ({
  admin,
  server,
}) => {
  for (const role of ["viewer", "operator"]) server.addUser(role);
  await admin.getByRole("link", { name: "Audit history" }).click();
  const rows = admin.locator("tbody tr");
  await expect(rows).toHaveCount(3);
  await checkPage(admin, "audit");
  await admin.getByLabel("Person").selectOption("command line");
  await expect(rows).toHaveCount(2);
  await admin.getByRole("searchbox").fill("viewer@example.test");
  await expect(rows).toHaveCount(1);
  const exported = readFileSync(
    await download(admin.getByRole("link", { name: "JSON Lines" })),
    "utf8",
  );
  expect(JSON.parse(exported)).toMatchObject({
    sequence: 2,
    action: "user.add",
    details: { role: "viewer" },
  });

  const verify = (...more) => keyloft(["audit", "verify", ...more], { env: server.env });
  const head = verify().stdout.match(/Head: (\S+)/)[1];
  await admin.getByRole("button", { name: "Verify the history" }).click();
  await admin.getByRole("button", { name: "Verify", exact: true }).click();
  await expect(admin.getByRole("dialog")).toContainText(head);

  server.sql("DELETE FROM AuditEvent WHERE sequence = 4");
  expect([verify().status, verify("--head", head).status]).toEqual([0, 1]);
  server.sql("UPDATE AuditEvent SET actor = 'someone else' WHERE sequence = 2");
  expect(verify()).toMatchObject({
    status: 1,
    stdout: expect.stringContaining("Event 2 was edited"),
  });
  await admin.getByRole("button", { name: "Verify", exact: true }).click();
  await expect(admin.getByRole("dialog")).toContainText("Event 2 was edited");
  await checkPage(admin, "audit-tampered");
});
