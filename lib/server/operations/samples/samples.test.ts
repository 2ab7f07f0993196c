import { expect, test } from "vitest";
import { generateStoredSecret, issueCertificate } from "@/testing/edge";
import { signedIn, useServices } from "@/testing/services";
import { db } from "../../base/db";
import { hasSamples, loadSamples, removeSamples } from "./samples";

useServices();

test("sample data is loaded once, and removed whole", async () => {
  const admin = await signedIn("admin");
  await loadSamples(admin);
  await expect(loadSamples(admin)).rejects.toMatchObject({ code: "already-exists" });
  const counts = async () => [
    await db().keystore.count(),
    await db().authority.count(),
    await db().issuedCertificate.count(),
  ];
  expect(await counts()).toEqual([5, 2, 6]);
  expect(await removeSamples(admin)).toEqual([]);
  expect(await counts()).toEqual([0, 0, 0]);
});

test("removal keeps a keystore with a key of someone's own, and an authority that they used", async () => {
  const admin = await signedIn("admin");
  await loadSamples(admin);
  const { id } = await db().keystore.findFirstOrThrow({ where: { name: "Sample truststore" } });
  await generateStoredSecret(admin, { id, revision: 1, alias: "real", algorithm: "AES" });
  const { id: authorityId } = await db().authority.findFirstOrThrow({
    where: { name: "Sample Issuing CA" },
  });
  await expect(issueCertificate(admin, { authorityId, names: "bank.test" })).rejects.toMatchObject({
    code: "lint-failed",
  });
  await issueCertificate(admin, { authorityId, names: "mine.sample.example" });
  expect(await removeSamples(admin)).toEqual(["Sample Issuing CA", "Sample truststore"]);
  expect(await hasSamples(admin)).toBe(false);
});
