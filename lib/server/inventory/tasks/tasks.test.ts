import { readFileSync } from "node:fs";
import { beforeAll, beforeEach, describe, expect, it } from "vitest";
import { addCertificates } from "@/lib/keystore/edit";
import { createKeystore, saveKeystore } from "@/lib/keystore/save";
import {
  createEmptyKeystore,
  createToken,
  handOverToken,
  deleteStoredEntries,
  downloadKeystore,
  importKeyPair,
  restrictKeystore,
  throughEdge,
  uploadKeystore,
} from "@/testing/edge";
import { PASSWORD, scratchFile } from "@/testing/keystores";
import { CA, makeCertificate } from "@/testing/openssl-pki";
import { auditEvents, signedIn, useServices } from "@/testing/services";
import { attempt, keytool, missing } from "@/testing/tools";
import { storeTruststore } from "@/testing/truststores";
import { inDays } from "../../base/days";
import { db, transaction } from "../../base/db";
import { publicRoots } from "../../certificates/lookup";
import { chainRepairInput, repairChain } from "../../keystores/chain-repair";
import { listTasks, readOverview } from "./overview";
import {
  bringTaskBack,
  forgetEndedTasks,
  setAsideInput,
  setTaskAside,
  taskInput,
} from "./set-aside";

useServices();

const setAside = throughEdge("task.set-aside", setAsideInput, setTaskAside);
const bringBack = throughEdge("task.bring-back", taskInput, bringTaskBack);
const repair = throughEdge("key.repair-chain", chainRepairInput, repairChain);

describe.skipIf(missing("openssl", "keytool"))("the overview", () => {
  let admin, operator, viewer, id, root, soon;
  beforeAll(() => {
    root = makeCertificate("Root", { extensions: CA, days: [-900, 3000] });
    soon = makeCertificate("soon", { days: [-300, 10] });
  });
  beforeEach(async () => {
    admin = await signedIn("admin");
    operator = await signedIn("operator");
    viewer = await signedIn("viewer");
    ({ id } = await createEmptyKeystore(admin, { name: "Web", password: PASSWORD }));
  });

  const addKey = (alias, own, ...issuers) =>
    importKeyPair(admin, {
      id,
      alias,
      keyText: own.key + [own, ...issuers].map(({ pem }) => pem).join(""),
    });
  const tasks = async (reader = admin) => (await readOverview(reader)).tasks;
  const rows = async (reader = admin) =>
    (await tasks(reader)).map(({ kind, name }) => `${kind} ${name}`);

  it("lists each key that needs something, most pressing first", async () => {
    await addKey("fine", makeCertificate("fine"));
    await addKey("weak", makeCertificate("weak", { key: "rsa1024" }));
    await addKey("soon", soon);
    await addKey("both", makeCertificate("both", { key: "rsa1024", days: [-300, 3] }));
    await addKey("gone", makeCertificate("gone", { days: [-300, -2] }));
    await storeTruststore(admin, "Trust", { old: makeCertificate("old", { days: [-300, -9] }) });
    expect(await rows()).toEqual([
      "key-expiring gone",
      "key-weak both",
      "key-expiring soon",
      "key-weak weak",
      "trusted-expiring old",
    ]);
    expect((await readOverview(admin)).later).toMatchObject([{ name: "fine" }]);
    expect((await tasks(viewer)).some(({ mayAct, maySetAside }) => mayAct || maySetAside)).toBe(
      false,
    );
  });

  it("fixes a chain from what is stored or given, and refuses to make it no better", async () => {
    const ending = makeCertificate("Issuer", { issuer: root, extensions: CA, days: [-300, 5] });
    const renewed = makeCertificate("Issuer", { issuer: root, extensions: CA, key: ending });
    const impostor = makeCertificate("Issuer", { issuer: root, extensions: CA, days: [-1, 900] });
    const otherRoot = makeCertificate("Other Root", { extensions: CA });
    await storeTruststore(admin, "Trust", { otherRoot });
    await addKey("bare", makeCertificate("bare", { issuer: otherRoot }));
    await addKey("old", makeCertificate("old", { issuer: ending }), ending, root);
    expect(await rows()).toEqual(["chain-expiring old", "chain-missing bare"]);

    await repair(admin, { id, alias: "bare" });
    await expect(repair(admin, { id, alias: "old" })).rejects.toThrow(
      'newer certificate of "Issuer"',
    );
    await expect(repair(admin, { id, alias: "old", file: impostor.pem })).rejects.toMatchObject({
      field: "file",
    });
    await repair(admin, { id, alias: "old", file: [impostor.pem, renewed.der] });
    expect(await rows()).toEqual([]);
    const file = scratchFile((await downloadKeystore(admin, { id })).bytes);
    const listing = keytool([
      "-list",
      "-v",
      "-alias",
      "old",
      "-keystore",
      file,
      "-storepass",
      PASSWORD,
    ]);
    expect([...listing.matchAll(/SHA256: (\S+)/g)].map(([, hex]) => hex).slice(1)).toEqual([
      renewed.fingerprint,
      root.fingerprint,
    ]);
  });

  it("sets a row aside for everyone, with a reason, until it is brought back or changes", async () => {
    await addKey("web", soon);
    const [task] = await tasks();
    await expect(setAside(viewer, { ...task, reason: "x" })).rejects.toMatchObject({
      code: "forbidden",
    });
    await expect(setAside(operator, { ...task, reason: " " })).rejects.toMatchObject({
      field: "reason",
    });
    await setAside(operator, { ...task, reason: "Shut down in May" });
    expect((await auditEvents()).at(-1)).toMatchObject({
      action: "task.set-aside",
      objectId: id,
      details: { alias: "web", explanation: "Shut down in May" },
    });
    await forgetEndedTasks();
    expect(await readOverview(viewer)).toMatchObject({
      tasks: [],
      setAside: [{ name: "soon", reason: "Shut down in May", author: operator.name }],
    });

    await bringBack(admin, task);
    expect(await rows()).toEqual(["key-expiring soon"]);

    await setAside(operator, { ...task, reason: "Again" });
    await deleteStoredEntries(admin, { id, alias: "web" });
    await addKey("web", makeCertificate("soon", { days: [-300, 12] }));
    expect(await readOverview(viewer)).toMatchObject({ tasks: [{ name: "soon" }], setAside: [] });
    await forgetEndedTasks();
    expect(await db().setAside.count()).toBe(0);
  });

  it("keeps a restricted keystore's rows, and why they were set aside, from others", async () => {
    await addKey("one", soon);
    await addKey("two", soon);
    await restrictKeystore(admin, { id, restricted: true });
    const [one, two] = await tasks();
    await setAside(admin, { ...one, reason: "Secret" });
    expect(await readOverview(operator)).toMatchObject({ tasks: [], setAside: [], later: [] });
    await expect(bringBack(operator, one)).rejects.toMatchObject({ code: "conflict" });
    await expect(setAside(operator, { ...two, reason: "x" })).rejects.toMatchObject({
      code: "conflict",
    });
    expect((await auditEvents()).at(-1)).toMatchObject({ objectName: null, outcome: "failed" });
  });

  it("tells a token's owner alone, or for a service account the admins, that it is running out", async () => {
    await createToken(operator, { name: "busy", role: "viewer", days: 3 });
    await createToken(operator, { name: "idle", role: "viewer", days: 3 });
    await transaction((tx) =>
      tx.apiToken.updateMany({ where: { name: "busy" }, data: { lastUsedAt: inDays(-1) } }),
    );
    expect([await rows(operator), await rows(admin)]).toEqual([["token-expiring busy"], []]);

    const { id } = await createEmptyKeystore(admin, { name: "Web", password: PASSWORD });
    await createToken(operator, { name: "host", keystores: [id], days: 3 });
    const host = await db().apiToken.findFirst({ where: { name: "host" } });
    await handOverToken(admin, { id: host.id, account: "hosts" });
    await transaction((tx) =>
      tx.apiToken.updateMany({ where: { name: "host" }, data: { lastUsedAt: inDays(-1) } }),
    );
    expect([await rows(operator), await rows(admin)]).toEqual([
      ["token-expiring busy"],
      ["token-expiring host"],
    ]);
  });

  it("shows what expires tomorrow, however much expired long ago", async () => {
    const ancient = makeCertificate("ancient", { days: [-900, -800] });
    const many = Object.fromEntries(Array.from({ length: 60 }, (_, n) => [`old-${n}`, ancient]));
    await storeTruststore(admin, "Trust", { ...many, soon });
    const overview = await readOverview(admin);
    expect(overview.tasks.map(({ name }) => name)).toEqual([...Array(9).fill("ancient"), "soon"]);
    expect(overview.longLists).toEqual(["trusted"]);
    const pages = await Promise.all(
      [1, 2].map((page) => listTasks(admin, { list: "trusted", page })),
    );
    expect(new Set(pages.flatMap(({ items }) => items.map(({ key }) => key))).size).toBe(61);
  });

  it("groups a public list's roots apart, but not what someone added to it", async () => {
    const selfSigned = (name, days, more) =>
      makeCertificate(name, { extensions: CA, days, ...more });
    const dropped = selfSigned("Dropped Public Root", [-7300, -40]);
    const certificates = [
      ...publicRoots(),
      dropped,
      selfSigned("Weak Public Root", [-7300, 400], { key: "rsa1024" }),
      selfSigned("Company Root", [-3640, 10]),
    ].map(({ der }, n) => ({ alias: `root-${n}`, certificate: der }));
    const store = addCertificates(
      createKeystore({ format: "jks", password: PASSWORD }),
      certificates,
    );
    await uploadKeystore(admin, { name: "cacerts", file: await saveKeystore(store) });
    await addKey("web", soon);

    const overview = await readOverview(viewer);
    expect(await rows()).toEqual(["key-expiring soon", "trusted-expiring Company Root"]);
    expect(overview.publicRoots.map(({ name }) => name)).toEqual(
      expect.arrayContaining(["Dropped Public Root", "Weak Public Root"]),
    );
    expect(overview.periods.map(({ days }) => days.length)).toEqual([0, 0, 2, 0]);
  });

  it("finds nothing to do in this Java's own cacerts", async () => {
    const settings = attempt("java", ["-XshowSettings:properties", "-version"]).stderr;
    const home = /java\.home = (.*)/.exec(settings)[1];
    await uploadKeystore(admin, {
      name: "cacerts",
      file: readFileSync(`${home}/lib/security/cacerts`),
    });
    expect(await rows()).toEqual([]);
  });
});
