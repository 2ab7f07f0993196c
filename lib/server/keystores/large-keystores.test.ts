import { afterEach, beforeAll, beforeEach, expect, it, vi } from "vitest";
import { openKeystore } from "@/lib/keystore/open";
import {
  deleteKeystore,
  deleteStoredEntries,
  downloadKeystore,
  listEntries,
  listInventory,
  purgeRevisions,
  renameStoredEntry,
  restoreRevision,
  uploadKeystore,
} from "@/testing/edge";
import { POSTGRESQL } from "@/testing/database";
import { HOSTS_PASSWORD as password, makeHostKeystore } from "@/testing/host-keystore";
import { signedIn, useServices } from "@/testing/services";
import { storeTruststore } from "@/testing/truststores";
import { change } from "../access/change";
import { db, transaction } from "../base/db";
import { runtime } from "../base/runtime";
import { discardSilentStagings, progressOf } from "../certificates/intake";
import { findInIndex, indexStoredCertificates } from "../certificates/word-index";
import { queryTerms } from "../certificates/words";
import { markIdleCertificates } from "../inventory/jobs";
import { prepareKeystore } from "./revisions";
import { readRevisionFacts } from "./stored-revision";

useServices();

/** Enough to be staged, to fill several pieces, and to be searched through the index. */
const HOSTS = 2200;

let file, store, admin;
beforeAll(async () => {
  file = await makeHostKeystore(0, HOSTS);
  store = await openKeystore(file, password);
});
beforeEach(async () => void (admin = await signedIn("admin")));
afterEach(() => vi.useRealTimers());

const upload = async () => (await uploadKeystore(admin, { name: "Hosts", file, password })).id;
const prepare = () => prepareKeystore(admin, { name: "Hosts", store, bytes: file });
const found = async (q) => (await listInventory(admin, { q })).items.map(({ name }) => name);
const valueOf = async (sql) => Number(Object.values((await db().$queryRawUnsafe(sql))[0])[0]);

async function stored() {
  return {
    certificates: await db().certificate.count(),
    indexed: (await findInIndex(queryTerms("example"), 10_000)).length,
    stagings: await db().staging.count(),
  };
}
const only = (count) => ({ certificates: count, indexed: count, stagings: 0 });

it("stores every entry, gives the file back byte for byte, and finds each certificate", async () => {
  const id = await upload();
  expect(await stored()).toEqual(only(HOSTS));
  expect(await db().entry.count()).toBe(HOSTS);
  expect(await db().filePiece.count()).toBeGreaterThan(1);
  expect((await downloadKeystore(admin, { id })).bytes.equals(file)).toBe(true);
  expect(await found("host-2199.team")).toEqual(["host-2199.team-49.east.example.test"]);
  expect(await found("team-7.east")).toHaveLength(HOSTS / 50);
  for (const q of ["east west", "test.example", "team-7.west"]) {
    expect(await found(q), q).toEqual([]);
  }
  for (const q of ["east west", "test.example"])
    expect(await findInIndex(q.split(" ").flatMap(queryTerms), 1), q).toEqual([]);

  await renameStoredEntry(admin, { id, from: "host-7", alias: "front-door" });
  expect(await found("front-door")).toEqual(["host-7.team-7.east.example.test"]);
  expect(await found("host-7.team")).toEqual(await found("front-door"));
  await deleteKeystore(admin, { id, name: "Hosts" });
  expect([await db().filePiece.count(), await db().factPart.count()]).toEqual([0, 0]);
});

it("finds every word that a half-typed one may become, be they none, few or many", async () => {
  const id = await upload();
  const aliases = ["eastern", "eastö", "east𠀀", "eas"];
  for (const [n, alias] of aliases.entries())
    await renameStoredEntry(admin, { id, from: `host-${2 * n}`, alias });
  const rows = await db().certificate.findMany({ select: { searchId: true, words: true } });
  for (const start of ["e", "eas", "east", "easte", "eastö", "easy", "2", "219", "2199", "ö"]) {
    const expected = rows.filter(({ words }) => ` ${words}`.includes(` ${start}`));
    expect(new Set(await findInIndex(queryTerms(start), HOSTS)), start).toEqual(
      new Set(expected.map(({ searchId }) => searchId)),
    );
  }
  expect(await found("east west")).toHaveLength(3);
});

it("refuses a file whose pieces were swapped with another revision's", async () => {
  const id = await upload();
  await restoreRevision(admin, { id, number: 1 });
  const { sealed, start } = await db().filePiece.findFirst({ where: { number: 1 } });
  await db().filePiece.updateMany({ where: { start }, data: { sealed } });
  await expect(downloadKeystore(admin, { id })).rejects.toThrow("altered or damaged");
});

it("shows its progress to the uploader alone, and nothing of the file before the commit", async () => {
  await change(admin, "keystore.upload", async ({ commit }) => {
    const prepared = await prepare();
    expect(await progressOf(admin)).toEqual({ done: HOSTS, total: HOSTS });
    expect(await progressOf(await signedIn("admin"))).toBeUndefined();
    expect([await found("host-7"), await found("")]).toEqual([[], []]);
    await markIdleCertificates();
    return commit(prepared.write);
  });
  expect(await progressOf(admin)).toBeUndefined();
  expect(await found("")).toHaveLength(50);
});

it("leaves nothing behind when its commit fails", async () => {
  vi.spyOn(runtime().wiring, "onRevision").mockRejectedValueOnce(new Error("no space"));
  await expect(upload()).rejects.toThrow("Nothing was changed");
  expect(await stored()).toEqual(only(0));
  expect([await db().keystore.count(), await db().factPart.count()]).toEqual([0, 0]);
  await upload();
  expect(await stored()).toEqual(only(HOSTS));
});

it.skipIf(POSTGRESQL)("leaves nothing behind when the disk fills halfway", async () => {
  await valueOf(`PRAGMA max_page_count = ${(await valueOf("PRAGMA page_count")) + 1100}`);
  await expect(upload()).rejects.toThrow("disk is full");
  expect(await stored()).toEqual(only(0));
});

it("keeps those of its certificates that were there before, or that another change took", async () => {
  const certificate = (n) => ({ der: store.entries[n].certificate });
  await storeTruststore(admin, "Before", { before: certificate(0) });
  const failing = change(admin, "keystore.upload", async () => {
    await prepare();
    const id = await storeTruststore(admin, "Meanwhile", { meanwhile: certificate(1) });
    // Only its first revision needs the certificate now.
    await deleteStoredEntries(admin, { id, alias: ["meanwhile"] });
    throw new Error("failed");
  });
  await expect(failing).rejects.toThrow("Nothing was changed");
  expect(await stored()).toEqual(only(2));
});

it.each([
  ["fail", false, 0],
  ["share them, and one commits", true, HOSTS],
])("keeps what is used when two uploads of one file %s", async (_, commits, kept) => {
  const [first, second] = [0, 1].map(() => {
    const signal = {};
    signal.promise = new Promise((resolve) => (signal.resolve = resolve));
    return signal;
  });
  const earlier = change(admin, "keystore.upload", async () => {
    first.resolve(await prepare());
    await second.promise;
    throw new Error("failed");
  }).catch(() => {});
  await first.promise;
  await change(admin, "keystore.upload", async ({ commit }) => {
    const prepared = await prepare();
    second.resolve();
    await earlier;
    if (!commits) throw new Error("failed");
    return commit(prepared.write);
  }).catch(() => {});
  expect(await stored()).toEqual(only(kept));
});

it("finds an alias that a restore brings back, though the index never had it", async () => {
  const id = await upload();
  await renameStoredEntry(admin, { id, from: "host-7", alias: "host-example" });
  await deleteStoredEntries(admin, { id, alias: "host-example" });
  await db().certificate.updateMany({ data: { words: "", searchId: null } });
  await db().$executeRaw`DELETE FROM "SearchIndex"`;
  await indexStoredCertificates();
  await restoreRevision(admin, { id, number: 2 });
  expect(await findInIndex(queryTerms("host-example"), 9)).toHaveLength(1);
});

it("clears away what a dead instance staged, which can then no longer commit", async () => {
  const prepared = await prepare();
  await discardSilentStagings();
  expect(await stored()).toEqual({ ...only(HOSTS), stagings: 1 });
  vi.setSystemTime(Date.now() + 6 * 60_000);
  await discardSilentStagings();
  expect(await stored()).toEqual(only(0));
  await expect(transaction(prepared.write)).rejects.toThrow("took too long");
});

it("stores little more than the file for an edit, and changes one row of the index", async () => {
  const id = await upload();
  // The index would lose this mark in any row that was written again.
  await db().entry.updateMany({ data: { algorithm: "untouched" } });
  const size = () =>
    valueOf(
      POSTGRESQL
        ? `SELECT (SELECT sum(length("facts")) FROM "FactPart") + (SELECT sum(length("sealed")) FROM "FilePiece")
            + (SELECT sum(length("sealed") + length("entries") + length("overview")) FROM "Revision")`
        : "SELECT page_count * page_size FROM pragma_page_count(), pragma_page_size()",
    );
  const edits = [
    () => renameStoredEntry(admin, { id, from: "host-7", alias: "renamed" }),
    () => deleteStoredEntries(admin, { id, alias: ["host-0"] }),
  ];
  for (const edit of edits) {
    const before = await size();
    await edit();
    expect((await size()) - before).toBeLessThan(file.length * 1.1);
  }
  const touched = await db().entry.findMany({ where: { algorithm: { not: "untouched" } } });
  expect(touched.map(({ alias }) => alias)).toEqual(["renamed"]);
});

it("keeps each revision's facts through restores, and purges those that none needs", async () => {
  const id = await upload();
  const [parts, first] = [await db().factPart.count(), await readRevisionFacts(id, 1)];
  await deleteStoredEntries(admin, { id, alias: ["host-7", "host-1500"] });
  expect((await readRevisionFacts(id, 2)).entries).toHaveLength(HOSTS - 2);
  await restoreRevision(admin, { id, number: 1 });
  expect(await db().factPart.count()).toBeGreaterThan(parts);
  await purgeRevisions(admin, { id });
  expect(await db().factPart.count()).toBe(parts);
  expect(await readRevisionFacts(id, 3)).toEqual(first);
  expect((await listEntries(admin, id, { q: "host-1500" })).items).toHaveLength(1);
  expect(await stored()).toEqual(only(HOSTS));
});
