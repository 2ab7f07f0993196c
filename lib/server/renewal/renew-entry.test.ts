import { X509Certificate } from "node:crypto";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { certificatesToPem } from "@/lib/pki/base/pem";
import { lifeInDays } from "@/lib/pki/issuing/renewal";
import { CA_PASSWORD, hierarchy } from "@/testing/authorities";
import {
  changeKeystorePassword,
  configureAuthority,
  createEmptyKeystore,
  deleteStoredEntries,
  importKeyPair,
  importStoredReply,
  installIssued,
  renameStoredEntry,
  restrictKeystore,
  revokeCertificate,
  saveProfile,
  uploadKeystore,
} from "@/testing/edge";
import {
  javaViews,
  KEY_PASSWORD,
  PASSWORD,
  sample,
  samplePath,
  scratchFile,
} from "@/testing/keystores";
import {
  adoptRenewal,
  ageingKeystore,
  cancelRenewalRequest,
  previewRenewal,
  renewEntry,
  requestRenewal,
  storedFile,
} from "@/testing/renewal";
import { auditEvents, signedIn, useServices } from "@/testing/services";
import { keytool, missing, openssl, scratchFolder } from "@/testing/tools";
import { requireAuthority } from "../authorities/record";
import { db } from "../base/db";
import { runtime } from "../base/runtime";
import { describeLastRenewal, describeRenewal } from "./catalog";

useServices();

const pemFile = (chain) => scratchFile(certificatesToPem(chain.map(({ der }) => der)));
const x509 = ([{ der }]) => new X509Certificate(der);
const upload = async (actor, file, name = "app") =>
  (await uploadKeystore(actor, { file, name, password: PASSWORD })).id;

function expectOpensslToAccept(chain, purpose = "sslserver") {
  const [root, own] = [pemFile(chain.slice(-1)), pemFile(chain)];
  expect(
    openssl([
      "verify",
      "-x509_strict",
      "-purpose",
      purpose,
      "-CAfile",
      root,
      "-untrusted",
      own,
      own,
    ]),
  ).toContain("OK");
}

/** An entry "app" that the hierarchy has issued. */
async function issuedEntry(fields = {}) {
  const scene = await hierarchy();
  const { operator, issue } = scene;
  const { id } = await createEmptyKeystore(operator, {
    name: "app",
    format: "pkcs12",
    password: PASSWORD,
  });
  const issued = await issue({ names: "app.corp.test, 10.0.0.5", days: 30, ...fields });
  await installIssued(operator, { id, issuedId: issued.id, alias: "app" });
  return { ...scene, authorityId: scene.id, target: { id, alias: "app" }, issued };
}

describe.skipIf(missing("keytool", "java", "openssl"))("renewing in place", () => {
  it("keeps the authority, profile, names, life and key of what was issued here", async () => {
    const { operator, target, issued, authorityId } = await issuedEntry({
      profile: "tls-server-client",
    });
    const before = await storedFile(target.id);
    await renewEntry(operator, target);

    const { revision, chains } = await storedFile(target.id);
    const [old, renewed] = [x509(before.chains.app), x509(chains.app)];
    expect(revision).toBe(before.revision + 1);
    expect(chains.app).toHaveLength(3);
    expectOpensslToAccept(chains.app, "sslclient");
    expect(renewed.serialNumber).not.toBe(old.serialNumber);
    for (const fact of ["subject", "issuer", "subjectAltName", "keyUsage"])
      expect(renewed[fact]).toEqual(old[fact]);
    expect(renewed.publicKey.equals(old.publicKey)).toBe(true);
    expect(lifeInDays(chains.app[0])).toBe(30);

    const record = await db().issuedCertificate.findFirst({ where: { renewalOfId: issued.id } });
    expect(record).toMatchObject({ authorityId, profileId: "tls-server-client" });
    expect(await db().issuedCertificate.findUnique({ where: { id: issued.id } })).toMatchObject({
      renewedById: record.id,
    });
    expect((await auditEvents()).slice(-2)).toMatchObject([
      { action: "certificate.renew", objectId: authorityId, fingerprint: record.certificateId },
      { action: "entry.renew", objectId: target.id, fingerprint: record.certificateId },
    ]);
  });

  it("gives Java a working new key under the old key password, in each of its formats", async () => {
    const { operator, id: authorityId } = await hierarchy();
    const files = [];
    for (const format of ["jks", "jceks", "pkcs12"]) {
      const keyPassword = format === "pkcs12" ? undefined : KEY_PASSWORD;
      const id = await upload(
        operator,
        await ageingKeystore(["app", "other"], { format, keyPassword }),
      );
      const before = await storedFile(id);
      const fields = { id, alias: "APP", authorityId, newKey: true };
      if (keyPassword)
        await expect(renewEntry(operator, fields)).rejects.toMatchObject({
          code: "key-locked",
          field: "keyPassword",
        });
      await renewEntry(operator, { ...fields, keyPassword });

      const { bytes, chains } = await storedFile(id);
      expect(chains.app[0].spki).not.toEqual(before.chains.app[0].spki);
      expect(chains.other).toEqual(before.chains.other);
      expectOpensslToAccept(chains.app);
      const store = ["-keystore", scratchFile(bytes), "-storepass", PASSWORD];
      const request = keytool([
        "-certreq",
        "-alias",
        "app",
        ...store,
        "-keypass",
        keyPassword ?? PASSWORD,
      ]);
      expect(openssl(["req", "-verify", "-noout", "-pubkey"], { input: request })).toBe(
        x509(chains.app).publicKey.export({ type: "spki", format: "pem" }),
      );
      files.push({ bytes });
    }
    for (const view of javaViews(files)) expect(view.app.split(" ")).toHaveLength(4);
  });

  it("needs no key password while the key stays", async () => {
    const { operator, id: authorityId } = await hierarchy();
    const id = await upload(
      operator,
      await ageingKeystore(["app"], { format: "jks", keyPassword: KEY_PASSWORD }),
    );
    await renewEntry(operator, { id, alias: "app", authorityId });
    expect(javaViews([await storedFile(id)])[0].app.split(" ")).toHaveLength(4);
  });

  it("takes over what keytool and OpenSSL self-sign, for servers and clients alike", async () => {
    const { operator, id: authorityId } = await hierarchy();
    const cwd = scratchFolder();
    keytool(
      [
        "-genkeypair",
        "-alias",
        "kafka",
        "-keyalg",
        "RSA",
        "-dname",
        "CN=kafka.corp.test, OU=Data",
        "-validity",
        "3650",
        "-keystore",
        "a.p12",
        "-storepass",
        PASSWORD,
      ],
      { cwd },
    );
    const id = await upload(operator, readFileSync(join(cwd, "a.p12")));
    const keyText = openssl([
      "req",
      "-x509",
      "-newkey",
      "ec",
      "-pkeyopt",
      "ec_paramgen_curve:P-256",
      "-nodes",
      "-keyout",
      "-",
      "-subj",
      "/CN=web.corp.test",
    ]);
    await importKeyPair(operator, { id, alias: "web", keyText });

    await expect(renewEntry(operator, { id, alias: "kafka" })).rejects.toMatchObject({
      code: "invalid-input",
      field: "authorityId",
    });
    for (const alias of ["kafka", "web"]) {
      const { chain } = await renewEntry(operator, { id, alias, authorityId });
      expect(x509(chain)).toMatchObject({ ca: false, subjectAltName: `DNS:${alias}.corp.test` });
      expect(lifeInDays(chain[0])).toBe(365);
      for (const purpose of ["sslserver", "sslclient"]) expectOpensslToAccept(chain, purpose);
    }
  });

  it("obeys names, days and key, and drops a common name that is no longer among the names", async () => {
    const { operator, id: authorityId } = await hierarchy();
    const id = await upload(operator, await ageingKeystore(["app"]));
    const choices = {
      id,
      alias: "app",
      authorityId,
      names: ["new.corp.test", "10.1.1.1"],
      days: 7,
      key: "rsa-2048",
    };
    const { fields } = await previewRenewal(operator, choices);
    expect(fields).toContainEqual({
      label: "Subject",
      before: ["CN=app.corp.test, O=Acme"],
      after: ["CN=new.corp.test, O=Acme"],
    });
    const { chain } = await renewEntry(operator, choices);
    expect(x509(chain)).toMatchObject({
      subject: "O=Acme\nCN=new.corp.test",
      subjectAltName: "DNS:new.corp.test, IP Address:10.1.1.1",
    });
    expect(x509(chain).publicKey.asymmetricKeyType).toBe("rsa");
    expect(lifeInDays(chain[0])).toBe(7);

    const again = await renewEntry(operator, {
      id,
      alias: "app",
      names: "b.corp.test new.corp.test",
    });
    expect(x509(again.chain)).toMatchObject({
      subject: "O=Acme\nCN=new.corp.test",
      subjectAltName: "DNS:b.corp.test, DNS:new.corp.test",
    });
  });

  it("signs under an offline authority with that authority's password", async () => {
    const { admin, id: authorityId } = await hierarchy({ online: false });
    const other = await signedIn("admin");
    const id = await upload(other, await ageingKeystore(["app"]));
    const fields = { id, alias: "app", authorityId };
    await expect(renewEntry(other, fields)).rejects.toMatchObject({ field: "keystorePassword" });
    expectOpensslToAccept(
      (await renewEntry(other, { ...fields, keystorePassword: CA_PASSWORD })).chain,
    );
    const { keystoreId } = await requireAuthority(authorityId);
    const [{ alias }] = (await describeRenewal(admin, keystoreId)).entries;
    await expect(
      renewEntry(admin, { id: keystoreId, alias, password: CA_PASSWORD }),
    ).rejects.toThrow(/on the authority's page/);
  });

  it("is refused, with nothing changed, by policy, a compromise, a role or a lock", async () => {
    const { admin, operator, target, issued, authorityId } = await issuedEntry();
    const narrow = await saveProfile(admin, {
      name: "Narrow",
      kind: "tls-server",
      allowedNames: "elsewhere.test",
    });
    const refuses = (actor, fields, error) =>
      expect(renewEntry(actor, { ...target, ...fields })).rejects.toMatchObject(error);
    const state = async () => [
      await db().issuedCertificate.count(),
      (await storedFile(target.id)).revision,
    ];
    const before = await state();

    await refuses(await signedIn("viewer"), { password: PASSWORD }, { code: "forbidden" });
    await refuses(await signedIn("operator"), {}, { code: "keystore-locked" });
    await refuses(operator, { password: "not-the-password" }, { code: "wrong-password" });
    await refuses(operator, { profile: "intermediate-ca" }, { code: "forbidden" });
    await refuses(operator, { profile: narrow.id }, { code: "lint-failed" });
    await refuses(operator, { names: "bad name!" }, { field: "names" });
    await refuses(operator, { revision: 1 }, { code: "conflict" });
    await revokeCertificate(operator, { id: issued.id, reason: "keyCompromise" });
    await refuses(operator, {}, { field: "newKey" });
    await configureAuthority(admin, { id: authorityId, name: "Acme", retired: true });
    await refuses(operator, { newKey: true }, { code: "conflict" });
    expect(await state()).toEqual(before);
  });

  it("commits the record, the revision and the events together or not at all", async () => {
    const { operator, target } = await issuedEntry();
    const state = async () => ({
      issued: await db().issuedCertificate.findMany(),
      certificates: await db().certificate.count(),
      revisions: await db().revision.count(),
      successes: await db().auditEvent.count({ where: { outcome: "succeeded" } }),
    });
    const before = await state();
    const { client } = runtime().database;
    await client.$executeRawUnsafe('ALTER TABLE "CertificateChange" RENAME TO "Broken"');
    await expect(renewEntry(operator, target)).rejects.toMatchObject({ code: "unavailable" });
    expect(await state()).toEqual(before);
    await client.$executeRawUnsafe('ALTER TABLE "Broken" RENAME TO "CertificateChange"');

    const outcomes = await Promise.allSettled(
      [1, 2, 3].map(() => renewEntry(operator, { ...target, revision: 2 })),
    );
    expect(outcomes.filter(({ status }) => status === "fulfilled")).toHaveLength(1);
    expect(await db().issuedCertificate.count()).toBe(before.issued.length + 1);
  });

  it.for([false, true])("offers to update the other holders (new key: %s)", async (newKey) => {
    const { admin, operator, id: authorityId } = await hierarchy();
    const file = await ageingKeystore(["app"], { format: "jks", keyPassword: KEY_PASSWORD });
    const [source, copy, hidden] = [
      await upload(operator, file),
      await upload(admin, file, "copy"),
      await upload(admin, file, "hidden"),
    ];
    const unrelated = await upload(operator, await ageingKeystore(["app"]), "unrelated");
    await restrictKeystore(admin, { id: hidden, restricted: true });
    const { chain } = await renewEntry(operator, {
      id: source,
      alias: "app",
      authorityId,
      newKey,
      keyPassword: KEY_PASSWORD,
    });
    const holders = async () => (await describeLastRenewal(operator, source, "app")).holders;
    expect(await holders()).toMatchObject([{ keystoreId: copy, alias: "app", locked: true }]);

    const fields = {
      alias: "app",
      source,
      sourceAlias: "app",
      password: PASSWORD,
      keyPassword: KEY_PASSWORD,
    };
    await expect(adoptRenewal(operator, { ...fields, id: hidden })).rejects.toMatchObject({
      code: "not-found",
    });
    await expect(adoptRenewal(operator, { ...fields, id: unrelated })).rejects.toMatchObject({
      code: "conflict",
    });
    if (newKey) {
      await expect(
        adoptRenewal(await signedIn("operator"), { ...fields, id: copy }),
      ).rejects.toMatchObject({ field: "sourcePassword" });
    }
    await adoptRenewal(operator, { ...fields, id: copy });
    const updated = await storedFile(copy);
    expect(updated.chains.app).toEqual(chain);
    expect(javaViews([updated])[0].app.split(" ")).toHaveLength(4);
    expect(await holders()).toEqual([]);
  });
});

describe.skipIf(missing("java", "openssl"))("waiting for an outside authority", () => {
  const sign = (request) =>
    openssl(
      [
        "x509",
        "-req",
        "-CA",
        samplePath("issuer.pem"),
        "-CAkey",
        samplePath("issuer.key"),
        "-copy_extensions",
        "copy",
      ],
      { input: request },
    ) +
    sample("issuer.pem") +
    sample("root.pem");
  const isWaiting = async (actor, id) =>
    (await describeRenewal(actor, id)).entries[0].awaitingReply;

  it("marks the entry until the reply for its own key is in", async () => {
    const operator = await signedIn("operator");
    const id = await upload(operator, await ageingKeystore(["app"]));
    const { pem } = await requestRenewal(operator, { id, alias: "app" });
    expect(await isWaiting(operator, id)).toBe(true);
    await expect(requestRenewal(operator, { id, alias: "app" })).rejects.toThrow(/already waiting/);
    await importStoredReply(operator, { id, alias: "app", text: sign(pem) });
    expect(await isWaiting(operator, id)).toBe(false);
    expect(x509((await storedFile(id)).chains.app).subjectAltName).toBe("DNS:app.corp.test");
  });

  it("keeps a new key beside the old one through a rename, a new password and a stopgap renewal", async () => {
    const { operator, id: authorityId } = await hierarchy();
    const file = await ageingKeystore(["app"], { format: "jks", keyPassword: KEY_PASSWORD });
    const id = await upload(operator, file);
    const key = { id, keyPassword: KEY_PASSWORD };
    const { pem } = await requestRenewal(operator, { ...key, alias: "app", newKey: true });
    const before = await storedFile(id);
    expect(before.bytes).toEqual(file);

    await expect(deleteStoredEntries(operator, { id, alias: "app" })).rejects.toThrow(
      /would be lost/,
    );
    await expect(
      renewEntry(operator, { ...key, alias: "app", authorityId, newKey: true }),
    ).rejects.toThrow(/would be lost/);
    await renameStoredEntry(operator, { id, from: "app", alias: "web" });
    await changeKeystorePassword(operator, { id, newPassword: "another-password" });
    await renewEntry(operator, { id, alias: "web", authorityId });
    expect(await isWaiting(operator, id)).toBe(true);

    const reply = { id, alias: "web", text: sign(pem) };
    await expect(importStoredReply(operator, reply)).rejects.toMatchObject({
      field: "keyPassword",
    });
    await importStoredReply(operator, { ...reply, ...key });
    const { bytes, chains } = await storedFile(id, "another-password");
    expect(chains.web[0].spki).not.toEqual(before.chains.app[0].spki);
    expect(javaViews([{ bytes, password: "another-password" }])[0].web.split(" ")).toHaveLength(4);
    expect(await db().awaitedReply.count()).toBe(0);
  });

  it("takes the reply from an authority here, and forgets a key whose request is cancelled", async () => {
    const { operator, issue } = await hierarchy();
    const id = await upload(operator, await ageingKeystore(["app"]));
    const target = { id, alias: "app" };
    const cancelled = await requestRenewal(operator, { ...target, newKey: true });
    await cancelRenewalRequest(operator, target);
    await expect(
      importStoredReply(operator, { ...target, text: sign(cancelled.pem) }),
    ).rejects.toThrow(/public keys differ/);

    const issued = await issue({
      csr: (await requestRenewal(operator, { ...target, newKey: true })).pem,
    });
    await installIssued(operator, { id, issuedId: issued.id });
    expect((await storedFile(id)).chains.app[0]).toEqual(issued.parsed);
  });
});
