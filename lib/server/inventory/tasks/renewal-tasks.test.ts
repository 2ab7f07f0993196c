import { afterEach, beforeEach, expect, it, vi } from "vitest";
import { DAY_MS } from "@/lib/pki/base/days";
import { CA_PASSWORD, hierarchy } from "@/testing/authorities";
import {
  renewAuthority,
  renewCertificate,
  revokeCertificate,
  throughEdge,
  uploadKeystore,
} from "@/testing/edge";
import { PASSWORD } from "@/testing/keystores";
import { ageingKeystore, manageKeystore, renewEntry, requestRenewal } from "@/testing/renewal";
import { useServices } from "@/testing/services";
import { storeTruststore } from "@/testing/truststores";
import { describeAuthority } from "../../authorities/catalog";
import { inDays } from "../../base/days";
import { db, transaction } from "../../base/db";
import { listInventory } from "../inventory";
import { readOverview } from "./overview";
import { setAsideInput, setTaskAside } from "./set-aside";

useServices();
afterEach(() => void vi.useRealTimers());

const setAside = throughEdge("task.set-aside", setAsideInput, setTaskAside);

let ca, admin, id;
beforeEach(async () => {
  ca = await hierarchy();
  ({ admin } = ca);
  const file = await ageingKeystore(["web"]);
  ({ id } = await uploadKeystore(admin, { name: "Web", file, password: PASSWORD }));
});

const kinds = async () => (await readOverview(admin)).tasks.map(({ kind }) => kind);

it("ends the row with a renewal, even one for two weeks", async () => {
  expect(await kinds()).toEqual(["key-expiring"]);
  await renewEntry(admin, { id, alias: "web", authorityId: ca.id, days: 14 });
  expect(await kinds()).toEqual([]);
});

it("asks for the reply in place of a renewal, once the request has gone", async () => {
  await requestRenewal(admin, { id, alias: "web" });
  expect(await kinds()).toEqual(["reply-awaited"]);
});

it("has no row for an entry that renews itself, until that fails", async () => {
  const managing = { id, password: PASSWORD, aliases: ["web"], understood: true };
  await manageKeystore(admin, { ...managing, authorityId: ca.id });
  expect(await kinds()).toEqual([]);
  const data = { failures: 1, failingSince: new Date(), error: "The authority is offline." };
  await transaction((tx) => tx.managedEntry.updateMany({ data }));
  expect((await readOverview(admin)).tasks).toMatchObject([
    { kind: "renewal-failing", note: data.error },
  ]);
});

it.each([14, 90])("lists a revoked certificate of %i days, until it is replaced", async (days) => {
  await renewEntry(admin, { id, alias: "web", authorityId: ca.id, days });
  const issued = await db().issuedCertificate.findFirstOrThrow({ where: { authorityId: ca.id } });
  await revokeCertificate(admin, { id: issued.id, reason: "superseded" });
  expect(await readOverview(admin)).toMatchObject({
    tasks: [{ kind: "key-revoked", place: { id, alias: "web" } }],
    later: [],
  });
  await renewEntry(admin, { id, alias: "web" });
  expect(await kinds()).toEqual([]);
});

it("lists an issued certificate whose key is elsewhere, until it is renewed", async () => {
  const issued = await ca.issue({ days: 10 });
  expect(await kinds()).toContain("issued-expiring");
  await renewCertificate(admin, { id: issued.id });
  expect(await kinds()).toEqual(["key-expiring"]);
});

it("sends an authority to its own page, and lets only an admin set it aside", async () => {
  await transaction((tx) =>
    tx.certificate.updateMany({
      where: { authorities: { some: { id: ca.id } } },
      data: { notAfter: inDays(20) },
    }),
  );
  const [, task] = (await readOverview(ca.operator)).tasks;
  expect(task).toMatchObject({ kind: "authority-expiring", mayAct: false, maySetAside: false });
  await expect(setAside(ca.operator, { ...task, reason: "x" })).rejects.toMatchObject({
    code: "forbidden",
  });
  const { items } = await listInventory(admin, { page: 1 });
  expect(items.flatMap(({ renewable }) => renewable)).toEqual([
    { keystoreId: id, alias: "web", weak: false },
  ]);
});

it("asks to update a truststore only once its authority has been renewed", async () => {
  const [root] = (await describeAuthority(admin, ca.rootId)).chain;
  await storeTruststore(admin, "Clients", { acme: root });
  vi.setSystemTime(+root.notAfter - 20 * DAY_MS);
  const ofTrust = async () => (await kinds()).filter((kind) => kind.startsWith("trusted-"));
  expect(await ofTrust()).toEqual([]);
  await renewAuthority(admin, { id: ca.rootId, keystorePassword: CA_PASSWORD });
  expect(await ofTrust()).toEqual(["trusted-authority"]);
});

it("names a host that has stopped fetching", async () => {
  const long = inDays(-3);
  const host = { keystoreId: id, name: "web-1", revision: 1 };
  await transaction((tx) =>
    tx.host.create({
      data: {
        ...host,
        tokenId: id,
        tokenName: "Hosts",
        firstAskedAt: long,
        since: long,
        askedAt: long,
      },
    }),
  );
  const [task] = (await readOverview(admin)).tasks;
  expect(task).toMatchObject({ kind: "host-stopped", name: "web-1", place: { id } });
  await setAside(admin, { ...task, reason: "Switched off" });
  expect(await kinds()).toEqual(["key-expiring"]);
});
