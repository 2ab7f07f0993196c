import { randomUUID } from "node:crypto";
import { expect, it } from "vitest";
import { revocationReason } from "@/lib/pki/extensions/read";
import { crlNumber } from "@/lib/pki/objects/crl";
import { verifySignature } from "@/lib/pki/x509/signature";
import { CA_PASSWORD, hierarchy, publishedCrl } from "@/testing/authorities";
import {
  configureAuthority,
  deleteAuthority,
  listIssued,
  publishCrl,
  releaseCertificate,
  revokeCertificate,
  revokeCertificates,
  takeOffline,
} from "@/testing/edge";
import { auditEvents, signedIn, useServices } from "@/testing/services";
import { describeAuthority } from "../authorities/catalog";
import { publicFile } from "../authorities/public-files";
import { db, transaction } from "../base/db";
import { refreshCrls } from "./jobs";
import { markCrlStale } from "./revocations";

useServices();

it("lists every one of several revocations made at once, under numbers that only rise", async () => {
  const { admin, operator, id, issue } = await hierarchy();
  const issued = await Promise.all(Array.from({ length: 6 }, () => issue()));
  const results = await Promise.all(
    issued.map((one) => revokeCertificate(operator, { id: one.id, reason: "superseded" })),
  );
  expect(results.every(({ crlPublished }) => crlPublished)).toBe(true);
  const crl = await publishedCrl(id);
  expect(crl.entries.map(({ serial }) => serial).sort()).toEqual(
    issued.map(({ parsed }) => parsed.serial).sort(),
  );
  expect(verifySignature(crl, (await describeAuthority(admin, id)).chain[0].spki)).toBe(true);
  const numbers = (await auditEvents())
    .filter(({ action }) => action === "crl.publish")
    .map(({ details }) => details.number);
  expect(numbers).toEqual(["2", "3", "4", "5", "6", "7"]);
  await expect(revokeCertificate(operator, { id: issued[0].id })).rejects.toThrow(
    "revoked already",
  );
});

const entriesOf = async (id) =>
  (await publishedCrl(id)).entries.map((entry) => [entry.serial, revocationReason(entry)]);

it("gives the same list by adding to the published CRL as by starting from the records", async () => {
  const { admin, operator, id, issue } = await hierarchy();
  const [a, b, c, d] = [await issue(), await issue(), await issue(), await issue()];
  const steps = [
    () => revokeCertificate(operator, { id: a.id, reason: "certificateHold" }),
    () => revokeCertificate(operator, { id: b.id, reason: "certificateHold" }),
    () => releaseCertificate(operator, { id: a.id }),
    () => revokeCertificates(operator, { ids: [b.id, c.id], reason: "superseded" }),
    () => revokeCertificate(operator, { id: a.id }),
    // A change that no CRL has seen yet, as another instance may leave one.
    async () => {
      await transaction(async (tx) => {
        await tx.issuedCertificate.update({
          where: { id: c.id },
          data: { reason: "keyCompromise" },
        });
        await markCrlStale(tx, id);
      });
      await revokeCertificate(operator, { id: d.id });
    },
  ];
  for (const step of steps) {
    await step();
    const [{ entries }, { crl }] = [await publishedCrl(id), await describeAuthority(admin, id)];
    expect(crl).toMatchObject({ entryCount: entries.length, stale: false });
    await publishCrl(operator, { id });
    expect(new Set(entries)).toEqual(new Set((await publishedCrl(id)).entries));
  }
  expect(await entriesOf(id)).toHaveLength(4);
});

it("revokes many with one CRL and an event each, or else none", async () => {
  const { admin, operator, id, rootId, issue } = await hierarchy();
  const issued = [await issue(), await issue(), await issue()];
  const ids = issued.map((one) => one.id);
  const [intermediate] = (await listIssued(admin, { authority: rootId })).items;
  const unknown = randomUUID();
  await expect(revokeCertificates(operator, { ids: [...ids, unknown] })).rejects.toThrow(unknown);
  await expect(
    revokeCertificates(operator, { ids: [...ids, intermediate.id] }),
  ).rejects.toMatchObject({ code: "forbidden" });
  await revokeCertificate(operator, { id: ids[0], reason: "keyCompromise" });
  expect(await entriesOf(id)).toHaveLength(1);

  const before = (await auditEvents()).length;
  expect(
    await revokeCertificates(operator, { ids: [...ids, ids[1]], reason: "superseded" }),
  ).toEqual({ revoked: 2, crlPublished: true });
  expect(new Map(await entriesOf(id))).toEqual(
    new Map(issued.map(({ parsed }, at) => [parsed.serial, at ? "superseded" : "keyCompromise"])),
  );
  const events = (await auditEvents()).slice(before);
  expect(events.map(({ action, fingerprint }) => fingerprint ?? action).sort()).toEqual(
    [issued[1].sha256, issued[2].sha256, "crl.publish"].sort(),
  );
  await expect(revokeCertificates(operator, { ids })).rejects.toThrow("revoked already");
  // The root is offline, and this admin has not unlocked it.
  expect(
    await revokeCertificates(await signedIn("admin"), {
      ids: [(await issue()).id, intermediate.id],
    }),
  ).toMatchObject({ revoked: 2, crlPublished: false });
  expect(await entriesOf(id)).toHaveLength(4);
});

it("drops an expired certificate only if told to, and only after one CRL has listed it as such", async () => {
  const { admin, operator, id, issue } = await hierarchy();
  const [current, early, late] = [await issue(), await issue(), await issue()];
  const expire = ({ id }) =>
    transaction((tx) =>
      tx.issuedCertificate.update({ where: { id }, data: { notAfter: new Date(0) } }),
    );
  const listed = async () => new Set((await publishedCrl(id)).entries.map(({ serial }) => serial));
  const next = () => publishCrl(operator, { id }).then(listed);
  const serials = (...all) => new Set(all.map(({ parsed }) => parsed.serial));
  await revokeCertificates(operator, { ids: [current.id, early.id] });
  await expire(early);
  expect([await next(), await next()]).toEqual(Array(2).fill(serials(current, early)));

  await configureAuthority(admin, { id, name: "Acme", crlDropsExpired: true });
  expect([await next(), await next()]).toEqual([serials(current, early), serials(current)]);
  await expire(late);
  await revokeCertificate(operator, { id: late.id });
  expect([await listed(), await next()]).toEqual([serials(current, late), serials(current)]);
  // A graver reason is news, so it is listed once more.
  await revokeCertificate(operator, { id: late.id, reason: "keyCompromise" });
  expect([await listed(), await next()]).toEqual([serials(current, late), serials(current)]);

  await configureAuthority(admin, { id, name: "Acme" });
  await refreshCrls();
  expect(await listed()).toEqual(serials(current, early, late));
});

it("records a revocation while the authority is locked, and says that its CRL is due", async () => {
  const { admin, operator, id, issue } = await hierarchy();
  const issued = await issue();
  await takeOffline(admin, { id });
  expect(await revokeCertificate(operator, { id: issued.id })).toMatchObject({
    crlPublished: false,
  });
  await refreshCrls();
  expect((await describeAuthority(admin, id)).crl).toMatchObject({
    entryCount: 0,
    stale: true,
    due: true,
  });
  await publishCrl(operator, { id, keystorePassword: CA_PASSWORD });
  expect((await describeAuthority(admin, id)).crl).toMatchObject({
    entryCount: 1,
    stale: false,
    due: false,
  });
});

it("refreshes an online authority's CRL once when it falls due, however many instances try", async () => {
  const { id, rootId } = await hierarchy();
  await refreshCrls();
  await db().authority.updateMany({ data: { crlDueAt: new Date(0) } });
  await Promise.all([refreshCrls(), refreshCrls(), refreshCrls()]);
  expect([crlNumber(await publishedCrl(id)), crlNumber(await publishedCrl(rootId))]).toEqual([
    2n,
    1n,
  ]);
});

it("stops an intermediate while it is on hold, and undoes nothing but a hold", async () => {
  const { admin, rootId, issue } = await hierarchy();
  const [{ id }] = (await listIssued(admin, { authority: rootId })).items;
  await revokeCertificate(admin, { id, reason: "certificateHold" });
  await expect(issue()).rejects.toThrow("is revoked");
  await releaseCertificate(admin, { id });
  expect((await publishedCrl(rootId)).entries).toEqual([]);
  await issue();
  await revokeCertificate(admin, { id, reason: "certificateHold" });
  await revokeCertificate(admin, { id, reason: "cACompromise" });
  expect((await publishedCrl(rootId)).entries.map(revocationReason)).toEqual(["cACompromise"]);
  await expect(releaseCertificate(admin, { id })).rejects.toThrow("not on hold");
});

it("keeps an authority whose certificates still need its CRL, and publishes nothing else", async () => {
  const { admin, id, rootId } = await hierarchy();
  await expect(deleteAuthority(admin, { id: rootId, name: "Acme Root CA" })).rejects.toThrow(
    "Retire it first",
  );
  expect([await publicFile(id, "ca.key"), await publicFile("\0", "ca.crl")]).toEqual([
    undefined,
    undefined,
  ]);
  await deleteAuthority(admin, { id, name: "Acme Issuing CA" });
  expect(await publicFile(id, "ca.crl")).toBeUndefined();
});

it("lists each entry once when there are more than it reads at once, many with one date", async () => {
  const { admin, id: authorityId, issue } = await hierarchy();
  const model = await db().issuedCertificate.findUnique({ where: { id: (await issue()).id } });
  const revoked = (first, length) =>
    Array.from({ length }, (_, n) => ({
      authorityId,
      serial: (first + n).toString(16),
      revokedAt: new Date(Date.UTC(2020, 0, 1 + (n % 2))),
      reason: "superseded",
    }));
  await db().inheritedRevocation.createMany({ data: revoked(1, 1000) });
  await db().issuedCertificate.createMany({
    data: revoked(901, 1300).map((row) => ({ ...model, ...row, id: randomUUID() })),
  });
  await publishCrl(admin, { id: authorityId });
  const serials = (await publishedCrl(authorityId)).entries.map(({ serial }) => Number(serial));
  expect(serials.sort((a, b) => a - b)).toEqual(Array.from({ length: 2200 }, (_, n) => n + 1));
});
