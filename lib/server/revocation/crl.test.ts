import { expect, it } from "vitest";
import { revocationReason } from "@/lib/pki/extensions/read";
import { crlNumber } from "@/lib/pki/objects/crl";
import { verifySignature } from "@/lib/pki/x509/signature";
import { CA_PASSWORD, hierarchy, publishedCrl } from "@/testing/authorities";
import {
  deleteAuthority,
  listIssued,
  publishCrl,
  releaseCertificate,
  revokeCertificate,
  takeOffline,
} from "@/testing/edge";
import { auditEvents, useServices } from "@/testing/services";
import { describeAuthority } from "../authorities/catalog";
import { publicFile } from "../authorities/public-files";
import { db } from "../base/db";
import { refreshCrls } from "./jobs";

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
