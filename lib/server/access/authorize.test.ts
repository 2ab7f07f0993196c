import { expect, it } from "vitest";
import { hierarchy } from "@/testing/authorities";
import {
  createEmptyKeystore,
  downloadKeystore,
  findEverything,
  generateStoredKeyPair,
  issueCertificate,
  listEvents,
  listInventory,
  listIssued,
  listKeystores,
  renameKeystore,
  revokeCertificate,
  saveNetworkSettings,
  uploadKeystore,
} from "@/testing/edge";
import { auditEvents, signedIn, useServices } from "@/testing/services";
import { listAuthorities } from "../authorities/catalog";
import { readMetrics } from "../inventory/metrics";

useServices();

const codeOf = (work) =>
  work.then(
    () => "allowed",
    ({ code }) => code,
  );
const holding = (...grants) => ({
  name: "robot",
  role: "operator",
  via: "api",
  grants: grants.map((grant) => ({ keystores: [], authorities: [], ...grant })),
});
const READING = ["keystore.read", "authority.read", "certificate.read", "audit.read"];

it("holds a principal to its keystores, alike for one of them and in every list", async () => {
  const admin = await signedIn("admin");
  const ids = {};
  for (const name of ["edit", "read", "hidden"]) {
    const { id } = await createEmptyKeystore(admin, { name, password: "changeit" });
    await generateStoredKeyPair(admin, { id, alias: "web", hosts: `${name}.corp.test` });
    ids[name] = id;
  }
  const robot = holding(
    { actions: READING, keystores: [ids.edit, ids.read] },
    { actions: ["keystore.rename", "keystore.download"], keystores: [ids.edit] },
  );
  const renaming = Object.entries(ids).map(([name, id]) =>
    codeOf(renameKeystore(robot, { id, name })),
  );
  expect(await Promise.all(renaming)).toEqual(["allowed", "forbidden", "not-found"]);
  expect(await codeOf(downloadKeystore(robot, { id: ids.edit }))).toBe("forbidden");
  expect(await codeOf(createEmptyKeystore(robot, { name: "more" }))).toBe("forbidden");

  expect((await listKeystores(robot)).items.map(({ name }) => name)).toEqual(["edit", "read"]);
  const seen = JSON.stringify([
    await listInventory(robot),
    await findEverything(robot, { q: "corp" }),
    await findEverything(robot, { q: "hidden" }),
    await listEvents(robot),
    await readMetrics(robot),
  ]);
  expect(seen).toContain("read.corp.test");
  expect(seen).not.toContain("hidden");
});

it("holds a principal to its authority, and to what that issued", async () => {
  const [own, other] = [await hierarchy({ name: "Own" }), await hierarchy({ name: "Hidden" })];
  const theirs = await other.issue({ names: "hidden.corp.test" });
  const robot = holding({
    actions: [...READING, "certificate.issue", "certificate.revoke"],
    authorities: [own.id],
  });
  const issue = (authorityId) => issueCertificate(robot, { authorityId, names: "own.corp.test" });
  const { id } = await issue(own.id);
  expect(await codeOf(issue(other.id))).toBe("not-found");
  expect(await codeOf(revokeCertificate(robot, { id: theirs.id }))).toBe("not-found");

  expect((await listAuthorities(robot)).map((authority) => authority.id)).toEqual([own.id]);
  expect((await listIssued(robot)).items.map((issued) => issued.id)).toEqual([id]);
  const seen = [
    await listInventory(robot),
    await findEverything(robot, { q: "hidden" }),
    await listEvents(robot),
    await readMetrics(robot),
  ];
  expect(JSON.stringify(seen)).not.toMatch(/hidden/i);
});

it("refuses before it reads the fields, and records either failure of a change but not of a read", async () => {
  const [viewer, admin] = [await signedIn("viewer"), await signedIn("admin")];
  expect(await codeOf(uploadKeystore(viewer, {}))).toBe("forbidden");
  expect(await codeOf(saveNetworkSettings(admin, { allow: 7 }))).toBe("invalid-input");
  expect(await codeOf(listEvents(viewer, { from: "yesterday" }))).toBe("invalid-input");
  expect(await auditEvents()).toMatchObject([
    { action: "keystore.upload", outcome: "refused" },
    { action: "network.configure", outcome: "failed", objectName: "Network" },
  ]);
});
