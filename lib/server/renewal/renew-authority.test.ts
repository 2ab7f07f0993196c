import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { describeExtensions } from "@/lib/pki/extensions/describe";
import { CA_PASSWORD, hierarchy } from "@/testing/authorities";
import {
  adoptAuthority,
  certifyAuthority,
  listEntries,
  renewAuthority,
  requestAuthorityRenewal,
  restrictKeystore,
  revokeCertificate,
  uploadKeystore,
} from "@/testing/edge";
import { javaVerdicts, writeChain } from "@/testing/issuing";
import { CA, makeCertificate } from "@/testing/openssl-pki";
import { auditEvents, signedIn, useServices } from "@/testing/services";
import { missing, openssl, scratchFolder } from "@/testing/tools";
import { storeTruststore } from "@/testing/truststores";
import { describeAuthority } from "../authorities/catalog";
import { inDays } from "../base/days";
import { db } from "../base/db";
import { listOutdatedAnchors } from "../trust/outdated-anchors";

useServices({ KEYLOFT_URL: "http://ca.corp.test" });

const ROOT = { keystorePassword: CA_PASSWORD };
const BOTH = { ...ROOT, parentPassword: CA_PASSWORD };

const chainOf = async (admin, id) => (await describeAuthority(admin, id)).chain;

/** Each chain is given leaf first and root last. */
function expectValid(chains) {
  const cwd = scratchFolder();
  const files = chains.map((chain, at) => writeChain(cwd, `${at}.pem`, chain));
  for (const [at, chain] of chains.entries()) {
    const root = writeChain(cwd, "root.pem", chain.slice(-1));
    const args = ["verify", "-CAfile", root, "-untrusted", files[at], files[at]];
    expect(openssl(args, { cwd })).toBe(`${files[at]}: OK\n`);
  }
  expect(javaVerdicts(cwd, files)).toEqual(files.map((file) => `${file}: OK`));
}

async function adopt(admin, made, above?) {
  const file = join(scratchFolder(), "ca.p12");
  openssl([
    ...["pkcs12", "-export", "-name", "ca", "-in", made.file, "-inkey", made.keyFile],
    ...[
      "-out",
      file,
      "-passout",
      `pass:${CA_PASSWORD}`,
      ...(above ? ["-certfile", above.file] : []),
    ],
  ]);
  const upload = { name: made.fingerprint, file: readFileSync(file), password: CA_PASSWORD };
  const { id: keystoreId } = await uploadKeystore(admin, upload);
  return (await adoptAuthority(admin, { keystoreId, alias: "ca", ...ROOT })).id;
}

describe.skipIf(missing("openssl", "java"))("what an authority issued stays valid", () => {
  it("under any mix of the old and the renewed root and intermediate", async () => {
    const { admin, id, rootId, issue } = await hierarchy({
      permittedNames: "corp.test",
      days: 400,
    });
    const old = await chainOf(admin, id);
    const before = (await issue()).parsed;
    await renewAuthority(admin, { id: rootId, days: 9000, ...ROOT });
    const { sha256, warnings } = await renewAuthority(admin, { id, days: 8000, ...BOTH });
    expect(warnings).toEqual([]);

    const { chain: renewed, keystore } = await describeAuthority(admin, id);
    expect(renewed.map(({ notAfter }) => notAfter > inDays(7999))).toEqual([true, true]);
    const extensionsOf = ({ extensions }) => new Set(describeExtensions(extensions));
    expect(renewed.map(extensionsOf)).toEqual(old.map(extensionsOf));
    expect((await listEntries(admin, keystore.id, {})).items[0].chain[0]).toBe(sha256);
    const [first, second] = await db().issuedCertificate.findMany({
      where: { authorityId: rootId },
      orderBy: { id: "asc" },
    });
    expect([first.renewedById, second.certificateId]).toEqual([second.id, sha256]);
    expect((await auditEvents()).slice(-2)).toMatchObject([
      { action: "certificate.renew", objectId: rootId },
      { action: "authority.renew", objectId: id, fingerprint: sha256 },
    ]);

    const after = (await issue()).parsed;
    expectValid(
      [before, after].flatMap((leaf) =>
        [old, renewed].flatMap(([issuer]) =>
          [old, renewed].map(([, root]) => [leaf, issuer, root]),
        ),
      ),
    );
  });

  it("when both came from elsewhere, expired, with a serial number and key identifier to keep", async () => {
    const admin = await signedIn("admin");
    const bySerial = "authorityKeyIdentifier=keyid:always,issuer:always";
    const root = makeCertificate("Old Root", {
      extensions: `${CA}\nsubjectKeyIdentifier=hash\n${bySerial}`,
      days: [-400, -1],
    });
    const limits = "nameConstraints=critical,permitted;DNS:corp.test\nextendedKeyUsage=serverAuth";
    const issuing = makeCertificate("Old Issuing", {
      issuer: root,
      extensions: `${CA}\nsubjectKeyIdentifier=0102\n${bySerial}\n${limits}`,
      days: [-300, 30],
    });
    const leaf = makeCertificate("app.corp.test", { issuer: issuing }).certificate;
    const [rootId, id] = [await adopt(admin, root), await adopt(admin, issuing, root)];

    await expect(renewAuthority(admin, { id, ...BOTH })).rejects.toThrow(
      /Old Root.*Renew that first/,
    );
    await renewAuthority(admin, { id: rootId, ...ROOT });
    await renewAuthority(admin, { id, ...BOTH });
    const renewed = await chainOf(admin, id);
    const kept = issuing.certificate.extensions.filter(({ oid }) => oid !== "2.5.29.35");
    expect(renewed[0].extensions).toEqual(expect.arrayContaining(kept));
    expectValid([
      [leaf, ...renewed],
      [leaf, issuing.certificate, renewed[1]],
    ]);
  });

  it("when an outside root answers its request", async () => {
    const admin = await signedIn("admin");
    const root = makeCertificate("Outside", { extensions: CA, days: [-1, 3000] });
    const extensions = `${CA}\nsubjectKeyIdentifier=0102`;
    const issuing = makeCertificate("Ours", { issuer: root, extensions });
    const leaf = makeCertificate("app.corp.test", { issuer: issuing }).certificate;
    const id = await adopt(admin, issuing, root);
    await expect(renewAuthority(admin, { id, ...ROOT })).rejects.toThrow(/download a request/);

    const request = join(scratchFolder(), "request.pem");
    writeFileSync(request, (await requestAuthorityRenewal(admin, { id, ...ROOT })).pem);
    const text = openssl([
      ...["x509", "-req", "-in", request, "-CA", root.file, "-CAkey", root.keyFile],
      ...["-days", "2000", "-copy_extensions", "copyall"],
    ]);
    await certifyAuthority(admin, { id, text, ...ROOT });
    const renewed = await chainOf(admin, id);
    expect(renewed[0].notAfter > inDays(1999)).toBe(true);
    expectValid([[leaf, ...renewed]]);
  });
});

it("names what is wrong, and changes nothing", async () => {
  const { operator, id, rootId } = await hierarchy();
  // Both keystores are unlocked for the admin who made them.
  const admin = await signedIn("admin");
  const before = await chainOf(admin, id);
  const cases = [
    [operator, { id, ...BOTH }, { code: "forbidden" }],
    [admin, { id }, { field: "keystorePassword" }],
    [admin, { id, ...ROOT }, { field: "parentPassword" }],
    [admin, { id, ...ROOT, parentPassword: "wrong" }, { field: "parentPassword" }],
    [admin, { id, ...BOTH, days: 30 }, { field: "days" }],
    [admin, { id: rootId, ...ROOT, days: 30 }, { field: "days" }],
    [admin, { id: rootId, ...BOTH }, { field: "parentPassword" }],
  ];
  for (const [actor, fields, error] of cases)
    await expect(renewAuthority(actor, fields)).rejects.toMatchObject(error);
  const [record, ...others] = await db().issuedCertificate.findMany();
  expect([await chainOf(admin, id), others, await db().revision.count()]).toEqual([before, [], 2]);

  await revokeCertificate(admin, { id: record.id, ...ROOT });
  await expect(renewAuthority(admin, { id, ...BOTH })).rejects.toThrow(/is revoked/);
});

it("lets one of two renewals at once through", async () => {
  const { admin, id, rootId } = await hierarchy();
  const both = [8000, 9000].map((days) => renewAuthority(admin, { id, days, ...BOTH }));
  const outcomes = (await Promise.allSettled(both)).map(({ status }) => status);
  expect(outcomes.sort()).toEqual(["fulfilled", "rejected"]);
  expect(await db().issuedCertificate.count({ where: { authorityId: rootId } })).toBe(2);
});

it("lists the truststores that hold an earlier certificate, to those who may see them", async () => {
  const { admin, operator, id, rootId } = await hierarchy();
  const [issuer, old] = await chainOf(admin, id);
  await storeTruststore(admin, "behind", { acme: old });
  await storeTruststore(admin, "other", { issuer });
  const hidden = await storeTruststore(admin, "hidden", { acme: old });
  await restrictKeystore(admin, { id: hidden, restricted: true });
  expect(await listOutdatedAnchors(admin, rootId)).toEqual([]);

  await renewAuthority(admin, { id: rootId, days: 9000, ...ROOT });
  const [renewed] = await chainOf(admin, rootId);
  await storeTruststore(admin, "ahead", { old, renewed });
  await storeTruststore(admin, "done", { renewed });
  expect(await listOutdatedAnchors(operator, rootId)).toMatchObject([
    { keystoreName: "behind", alias: "acme", trustsRenewed: false },
    { keystoreName: "ahead", alias: "old", trustsRenewed: true },
  ]);
  expect(await listOutdatedAnchors(admin, rootId)).toHaveLength(3);
});
