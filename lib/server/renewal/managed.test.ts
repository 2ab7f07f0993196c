import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { afterEach, beforeEach, describe, expect, it, vi } from "vitest";
import { DAY_MS } from "@/lib/pki/base/days";
import { lifeInDays } from "@/lib/pki/issuing/renewal";
import { CA_PASSWORD, hierarchy } from "@/testing/authorities";
import {
  adoptAuthority,
  changeKeystorePassword,
  deleteStoredEntries,
  exportFromKeystore,
  renameStoredEntry,
  restoreRevision,
  restrictKeystore,
  revokeCertificate,
  saveWebhook,
  selfSignStoredKey,
  takeOffline,
  takeOnline,
  throughEdge,
  uploadKeystore,
  uploadRevision,
} from "@/testing/edge";
import { javaViews, KEY_PASSWORD, PASSWORD } from "@/testing/keystores";
import {
  ageingKeystore,
  manageKeystore,
  renewEntry,
  renewSoon,
  stopManaging,
  storedFile,
} from "@/testing/renewal";
import { auditEvents, signedIn, useServices } from "@/testing/services";
import { missing } from "@/testing/tools";
import { COMMAND_LINE } from "../access/principal";
import { raiseExpiryAlerts } from "../alerts/expiry";
import { raiseRenewalAlerts } from "../alerts/renewal";
import { requireAuthority } from "../authorities/record";
import { db } from "../base/db";
import { runtime } from "../base/runtime";
import { changeStoredKeyPassword, keyPasswordChangeInput } from "../keystores/entries";
import { describeRenewal } from "./catalog";
import { thinManagedKeystores } from "./thinning";
import { renewDueEntries } from "./unattended";

useServices();
beforeEach(() => void vi.useFakeTimers({ toFake: ["Date"], shouldAdvanceTime: true }));
afterEach(() => void vi.useRealTimers());

const changeKeyPassword = throughEdge(
  "key.password",
  keyPasswordChangeInput,
  changeStoredKeyPassword,
);
const pass = (days) => vi.setSystemTime(Date.now() + days * DAY_MS);
const MINUTE = 1 / 1440;

async function managedKeystore(aliases = ["app"], fields = {}, options = {}) {
  const { admin, operator, id: authorityId } = await hierarchy();
  const file = await ageingKeystore(aliases, options);
  const { id } = await uploadKeystore(admin, { file, name: "app", password: PASSWORD });
  await manageKeystore(admin, { id, aliases, authorityId, understood: true, ...fields });
  const stateOf = async (alias = "app") =>
    (await describeRenewal(admin, id)).entries.find((entry) => entry.alias === alias)?.unattended;
  async function revisionAfter(days) {
    pass(days);
    await renewDueEntries();
    return (await db().keystore.findUnique({ where: { id } })).revision;
  }
  return { admin, operator, authorityId, id, stateOf, revisionAfter };
}

async function alertKinds() {
  await raiseExpiryAlerts();
  await raiseRenewalAlerts();
  return (await db().alert.findMany()).map(({ kind }) => kind).sort();
}
/** Nothing is sent, since no test here delivers. */
const addChannel = (admin) =>
  saveWebhook(admin, { channel: "webhook", url: "http://127.0.0.1:9/hook" });

describe.skipIf(missing("java"))("a managed keystore", () => {
  it("renews its chosen entries at two thirds of their life, in one revision", async () => {
    const { admin, id, authorityId, revisionAfter } = await managedKeystore(["a", "b", "by-hand"]);
    await manageKeystore(admin, { id, aliases: ["a", "b"], authorityId });
    const before = await storedFile(id);
    expect(await revisionAfter(0)).toBe(2);
    const first = await storedFile(id);
    expect(Object.values(first.chains).map((chain) => chain.length)).toEqual([3, 3, 1]);
    expect(first.chains.a[0].spki).toEqual(before.chains.a[0].spki);

    expect(await revisionAfter(243)).toBe(2);
    expect(await revisionAfter(0.5)).toBe(3);
    expect(lifeInDays((await storedFile(id)).chains.b[0])).toBe(365);
    expect(
      (await auditEvents())
        .filter(({ actor }) => actor === "scheduler")
        .map(({ action }) => action),
    ).toEqual([
      ...["certificate.issue", "certificate.issue", "entry.renew"],
      ...["certificate.renew", "certificate.renew", "entry.renew"],
    ]);
  });

  it("renews once, however many runs overlap and even after a claim has run out", async () => {
    const { id } = await managedKeystore(["a", "b", "c"], { newKey: true });
    const runs = [renewDueEntries(), renewDueEntries()];
    await vi.waitFor(
      async () =>
        expect(await db().managedEntry.count({ where: { nextTryAt: { lte: new Date() } } })).toBe(
          0,
        ),
      { interval: 1, timeout: 60_000 },
    );
    pass(MINUTE);
    await Promise.all([...runs, renewDueEntries()]);
    expect((await storedFile(id)).revision).toBe(2);
    expect(await db().issuedCertificate.count({ where: { issuedBy: "scheduler" } })).toBe(3);
    expect(await db().managedEntry.count({ where: { failures: 0 } })).toBe(3);
  });

  it("follows a rename and changed passwords, and gives each new key the key's own password", async () => {
    const options = { format: "jks", keyPassword: KEY_PASSWORD };
    const { admin, id, revisionAfter } = await managedKeystore(
      ["app"],
      { newKey: true, keyPassword: KEY_PASSWORD },
      options,
    );
    const before = await storedFile(id);
    await renameStoredEntry(admin, { id, from: "app", alias: "web" });
    await changeKeystorePassword(admin, { id, newPassword: "second-password" });
    await changeKeyPassword(admin, {
      id,
      alias: "web",
      keyPassword: KEY_PASSWORD,
      newPassword: "third-password",
    });
    expect(await revisionAfter(0)).toBe(5);
    expect(await revisionAfter(300)).toBe(6);

    const { bytes, chains } = await storedFile(id, "second-password");
    expect(chains.web[0].spki).not.toEqual(before.chains.app[0].spki);
    const [view] = javaViews([
      { bytes, password: "second-password", keyPassword: "third-password" },
    ]);
    expect(view.web.split(" ")).toHaveLength(4);
  });

  it("retries a failure, alerts of it daily, and raises expiry alerts only meanwhile", async () => {
    const { admin, authorityId, stateOf, revisionAfter } = await managedKeystore();
    await addChannel(admin);
    expect(await alertKinds()).toEqual([]);
    await takeOffline(admin, { id: authorityId });
    expect(await revisionAfter(0)).toBe(1);
    expect((await stateOf()).error).toMatch(/is offline/);
    expect(await alertKinds()).toEqual(["certificate.expiring", "renewal.failing"]);
    await revisionAfter(0.5);
    expect(await alertKinds()).toHaveLength(2);
    await revisionAfter(0.6);
    expect(await alertKinds()).toHaveLength(3);

    await takeOnline(COMMAND_LINE, { id: authorityId, keystorePassword: CA_PASSWORD });
    expect(await revisionAfter(0)).toBe(1);
    expect(await revisionAfter(5 * MINUTE)).toBe(2);
    expect(await stateOf()).toMatchObject({ failingSince: null, error: null });
    pass(350);
    expect(await alertKinds()).toHaveLength(3);
  });

  it("keeps a restricted keystore's names out of its alert", async () => {
    const { admin, id, authorityId, revisionAfter } = await managedKeystore(["payroll"]);
    await addChannel(admin);
    await restrictKeystore(admin, { id, restricted: true });
    await takeOffline(admin, { id: authorityId });
    await revisionAfter(0);
    expect(await alertKinds()).toContain("renewal.failing");
    expect(JSON.stringify(await db().alert.findMany())).not.toContain("payroll");
  });

  it("notices at once that a restored file has another password, and goes on when given it", async () => {
    const { admin, id, stateOf, revisionAfter } = await managedKeystore();
    await revisionAfter(0);
    await changeKeystorePassword(admin, { id, newPassword: "second-password" });
    await restoreRevision(admin, { id, number: 2 });
    expect(await revisionAfter(0)).toBe(4);
    expect((await stateOf()).error).toMatch(/no longer opens/);

    await expect(manageKeystore(admin, { id, aliases: ["app"] })).rejects.toMatchObject({
      field: "password",
    });
    await manageKeystore(admin, { id, aliases: ["app"], password: PASSWORD });
    expect(await revisionAfter(0)).toBe(4);
    expect(await revisionAfter(300)).toBe(5);
  });

  it("undoes no revocation, and lets one entry's fault hold up no other", async () => {
    const { admin, id, stateOf, revisionAfter } = await managedKeystore(["app", "other"]);
    await revisionAfter(0);
    const issued = await db().issuedCertificate.findFirst({
      where: { certificate: { name: "app.corp.test" } },
    });
    await revokeCertificate(admin, { id: issued.id, reason: "superseded" });
    expect(await revisionAfter(300)).toBe(3);
    expect((await stateOf()).error).toMatch(/was revoked/);
    expect((await stateOf("other")).error).toBeNull();
    await renewEntry(admin, { id, alias: "app", password: PASSWORD });
    expect((await stateOf()).error).toBeNull();
  });

  it("fails, rather than renew ever more often, as its authority's end comes near", async () => {
    const { id, stateOf, revisionAfter } = await managedKeystore();
    await revisionAfter(0);
    while (!(await stateOf()).error)
      await revisionAfter(((await stateOf()).dueAt - Date.now()) / DAY_MS + MINUTE);
    expect((await stateOf()).error).toMatch(/would last no longer/);
    const [, { notAfter }] = (await storedFile(id)).chains.app;
    expect(await db().issuedCertificate.count({ where: { issuedBy: "scheduler", notAfter } })).toBe(
      1,
    );
  });

  it("lets go of an entry that is deleted, or given a certificate from elsewhere", async () => {
    const { admin, id, revisionAfter } = await managedKeystore(["a", "b", "c"]);
    await revisionAfter(0);
    await deleteStoredEntries(admin, { id, alias: "a" });
    await selfSignStoredKey(admin, { id, alias: "b" });
    expect(await db().managedEntry.findMany()).toMatchObject([{ alias: "c" }]);
  });

  it("thins only the revisions that are both old and not among the newest", async () => {
    const { operator, id, revisionAfter } = await managedKeystore(["app"], {
      keepRevisions: 2,
      keepDays: 10,
    });
    const kept = async () =>
      (await db().revision.findMany({ where: { keystoreId: id }, orderBy: { number: "asc" } })).map(
        ({ number }) => number,
      );
    for (let count = 0; count < 4; count++) {
      await renewSoon(operator, { id, alias: "app" });
      await revisionAfter(0);
    }
    expect(await kept()).toEqual([1, 2, 3, 4, 5]);
    pass(11);
    await thinManagedKeystores();
    expect(await kept()).toEqual([4, 5]);
    expect((await auditEvents()).at(-1)).toMatchObject({
      action: "revision.thin",
      details: { purged: 3 },
    });
  });

  it("is an admin's informed choice, and opens the keystore to nobody", async () => {
    const { admin, operator, id, authorityId } = await managedKeystore();
    const other = await signedIn("admin");
    for (const actor of [operator, other]) {
      await expect(
        exportFromKeystore(actor, { id, alias: "app", kind: "key-pem" }),
      ).rejects.toMatchObject({ code: "keystore-locked" });
      await expect(renewEntry(actor, { id, alias: "app", authorityId })).rejects.toMatchObject({
        code: "keystore-locked",
      });
    }
    const fields = { id, aliases: ["app"], authorityId, understood: true, password: PASSWORD };
    await expect(manageKeystore(operator, fields)).rejects.toMatchObject({ code: "forbidden" });
    await expect(stopManaging(operator, { id })).rejects.toMatchObject({ code: "forbidden" });

    await stopManaging(admin, { id });
    await expect(manageKeystore(other, { ...fields, understood: false })).rejects.toMatchObject({
      field: "understood",
    });
    await expect(manageKeystore(other, { ...fields, password: undefined })).rejects.toMatchObject({
      code: "keystore-locked",
    });
    await expect(
      manageKeystore(other, { ...fields, authorityId: undefined }),
    ).rejects.toMatchObject({ field: "authorityId" });
    await takeOffline(admin, { id: authorityId });
    await expect(manageKeystore(other, fields)).rejects.toThrow(/is offline/);
    expect(await db().managedKeystore.count()).toBe(0);
  });

  it("never holds an authority's key", async () => {
    const { admin, id, authorityId } = await managedKeystore();
    const { keystoreId } = await requireAuthority(authorityId);
    const fields = { id: keystoreId, aliases: ["x"], understood: true, password: CA_PASSWORD };
    await expect(manageKeystore(admin, fields)).rejects.toThrow(/holds the key of the authority/);
    const { bytes: file } = await storedFile(keystoreId, CA_PASSWORD);
    const neverUnlocked = await uploadKeystore(admin, { file, name: "Copy" });
    await expect(manageKeystore(admin, { ...fields, id: neverUnlocked.id })).rejects.toThrow(
      /holds the key of the authority/,
    );
    await expect(uploadRevision(admin, { id, file, password: CA_PASSWORD })).rejects.toThrow(
      /will not put the key of the authority/,
    );
    await selfSignStoredKey(admin, {
      id,
      alias: "app",
      extensions: "bc:c\nku:c=keyCertSign,cRLSign",
    });
    await expect(adoptAuthority(admin, { keystoreId: id, alias: "app" })).rejects.toThrow(
      /could never be offline/,
    );
  });

  it("has its password erased when it is turned off", async () => {
    const { admin, id, revisionAfter } = await managedKeystore();
    const { sealed } = await db().managedKeystore.findFirst();
    await stopManaging(admin, { id });
    expect(await db().managedEntry.count()).toBe(0);
    expect(await revisionAfter(0)).toBe(1);
    const { dataDir, databaseUrl } = runtime().config;
    if (databaseUrl) return;
    for (const name of readdirSync(dataDir).filter((name) => name.startsWith("keyloft.db")))
      expect(readFileSync(join(dataDir, name)).includes(sealed.subarray(0, 40)), name).toBe(false);
  });
});
