import { beforeEach, expect, it } from "vitest";
import { fingerprint } from "@/lib/pki/base/fingerprint";
import {
  copyEntries,
  createEmptyKeystore,
  deleteStoredEntries,
  describeReview,
  importKeyPair,
  restrictKeystore,
  trustReviewed,
  uploadKeystore,
} from "@/testing/edge";
import { PASSWORD, sample, sampleCertificate } from "@/testing/keystores";
import { auditEvents, signedIn, useServices } from "@/testing/services";
import { storeTruststore } from "@/testing/truststores";
import { db } from "../base/db";

useServices();

const [root, issuer, server] = ["root", "issuer", "server"].map((name) => {
  const der = sampleCertificate(name);
  return { der, sha256: fingerprint(der) };
});
let actor;
beforeEach(async () => void (actor = await signedIn("operator")));

async function trustedIn(keystoreId) {
  const rows = await db().entry.findMany({ where: { keystoreId, trusted: true } });
  return Object.fromEntries(rows.map(({ alias, certificateId }) => [alias, certificateId]));
}

it("copies keys at once, and trusts nothing before the review is confirmed", async () => {
  const file = sample("store.p12");
  const source = (await uploadKeystore(actor, { name: "From", file, password: PASSWORD })).id;
  const { id } = await createEmptyKeystore(actor, { name: "To", password: PASSWORD });
  const { edited, review } = await copyEntries(actor, { id, source, reviewed: true });
  expect(edited.revision).toBe(2);
  expect(await trustedIn(id)).toEqual({});

  const certificates = Object.values(await trustedIn(source));
  await expect(
    trustReviewed(actor, { id, review, certificates, fingerprint: server.sha256 }),
  ).rejects.toMatchObject({ field: "fingerprint" });
  await trustReviewed(actor, { id, review, certificates, fingerprint: certificates[0] });
  expect(await trustedIn(id)).toEqual(await trustedIn(source));
  expect((await auditEvents()).at(-1).details).toMatchObject({ source, fingerprintCompared: true });
});

it.each([
  ["replace", { ca: root.sha256, other: issuer.sha256 }],
  ["keep-both", { ca: server.sha256, "ca-2": root.sha256, other: issuer.sha256 }],
  ["skip", { ca: server.sha256, other: issuer.sha256 }],
])("carries the choice to %s through the review", async (choice, expected) => {
  const source = await storeTruststore(actor, "From", { ca: root, other: issuer });
  const id = await storeTruststore(actor, "To", { ca: server });
  const { edited, review } = await copyEntries(actor, { id, source, clash: `${choice}:ca` });
  expect(edited).toBeUndefined();
  const { items } = await describeReview(actor, { id: review, keystore: id });
  expect(items.some(({ replaces }) => replaces)).toBe(choice === "replace");
  await trustReviewed(actor, { id, review, certificates: items.map(({ sha256 }) => sha256) });
  expect(await trustedIn(id)).toEqual(expected);
});

it("replaces only the entry that was seen, in the keystore that was chosen", async () => {
  const source = await storeTruststore(actor, "From", { ca: root });
  const id = await storeTruststore(actor, "To", { ca: server });
  const other = await storeTruststore(actor, "Other", { ca: server });
  const { review } = await copyEntries(actor, { id, source, clash: "replace:ca" });
  await deleteStoredEntries(actor, { id, alias: "ca" });
  const keyText = `${sample("server.key")}${sample("server.pem")}`;
  await importKeyPair(actor, { id, alias: "ca", keyText });

  for (const target of [id, other])
    await trustReviewed(actor, { id: target, review, certificates: root.sha256 });
  expect(await trustedIn(id)).toEqual({ "ca-2": root.sha256 });
  expect(await trustedIn(other)).toEqual({ ca: server.sha256, "ca-2": root.sha256 });
});

it("keeps a restricted source's name out of the target's history", async () => {
  const admin = await signedIn("admin");
  const source = await storeTruststore(admin, "Secret project", { ca: root });
  const id = await storeTruststore(admin, "To");
  await restrictKeystore(admin, { id: source, restricted: true });
  await expect(
    copyEntries(actor, { id, source, password: "truststore-password" }),
  ).rejects.toMatchObject({ code: "not-found" });
  expect((await auditEvents()).at(-1)).toMatchObject({ objectId: id, outcome: "failed" });

  const { review } = await copyEntries(admin, { id, source });
  const { summary } = await trustReviewed(admin, { id, review, certificates: root.sha256 });
  expect(summary).toBe('Trusted "ca" from another keystore');
});
