import { unzipSync } from "fflate";
import { describe, expect, it } from "vitest";
import { toPem } from "@/lib/pki/base/pem";
import { describeExtensions } from "@/lib/pki/extensions/describe";
import { readCertificates } from "@/lib/pki/input/read";
import { compareFields } from "@/lib/pki/issuing/comparison";
import { formatName } from "@/lib/pki/x509/name";
import { CA_PASSWORD, hierarchy, requestPem } from "@/testing/authorities";
import {
  configureAuthority,
  createEmptyKeystore,
  deleteProfile,
  discardHeldKey,
  downloadBundle,
  installIssued,
  listIssued,
  previewCertificate,
  renewCertificate,
  revokeCertificate,
  saveProfile,
  takeOffline,
  takeOnline,
  verifyHistory,
} from "@/testing/edge";
import { sample, samplePath, scratchFile } from "@/testing/keystores";
import { auditEvents, signedIn, useServices } from "@/testing/services";
import { missing, openssl } from "@/testing/tools";
import { describeAuthority } from "../authorities/catalog";
import { db } from "../base/db";
import { describeIssued } from "../inventory/issued";
import { describeEntry } from "../keystores/catalog";
import { forgetHeldKeys } from "./jobs";

useServices({ KEYLOFT_URL: "https://ca.corp.test" });

const lines = ({ extensions }) => describeExtensions(extensions).flatMap((one) => one.lines);
const failure = (promise) =>
  promise.then(
    () => "succeeded",
    ({ code, field }) => `${code} ${field ?? ""}`.trim(),
  );

describe("issuing", () => {
  it("records and audits each certificate, and names the authority's addresses in it", async () => {
    const { id, rootId, admin, issue } = await hierarchy();
    const issued = await issue({ csr: await requestPem(), names: "" });
    expect(lines(issued.parsed)).toEqual(
      expect.arrayContaining([
        "DNS: app.corp.test",
        `URI: https://ca.corp.test/pki/${id}/ca.crl`,
        `Issuer's certificate: https://ca.corp.test/pki/${id}/ca.crt`,
      ]),
    );
    expect(lines((await describeAuthority(admin, id)).chain[0])).toContain(
      `URI: https://ca.corp.test/pki/${rootId}/ca.crl`,
    );
    expect(issued.parsed.serial >= 2n ** 128n).toBe(true);
    expect((await auditEvents()).at(-1)).toMatchObject({
      action: "certificate.issue",
      outcome: "succeeded",
      objectId: id,
      fingerprint: issued.sha256,
    });
    for (const q of [
      "APP.corp",
      issued.serial.toUpperCase().replace(/..(?!$)/g, "$&:"),
      issued.sha256,
    ]) {
      expect((await listIssued(admin, { q })).items).toMatchObject([{ id: issued.id }]);
    }
  });

  it.skipIf(missing("openssl"))("says what it leaves out of a request and its file", async () => {
    const { issue } = await hierarchy();
    const config = scratchFile(
      "[req]\nprompt=no\ndistinguished_name=n\nattributes=a\n[n]\nCN=app.corp.test\n[a]\nchallengePassword=open-sesame\n",
    );
    const asked = ["1.2.3.4=DER:0500", "extendedKeyUsage=codeSigning"].flatMap((one) => [
      "-addext",
      one,
    ]);
    const csr = openssl([
      "req",
      "-new",
      "-config",
      config,
      "-key",
      samplePath("server.key"),
      ...asked,
    ]);
    const { warnings } = await issue({ csr: csr + sample("server.key"), names: "" });
    expect(Object.fromEntries(warnings.map(({ code, message }) => [code, message]))).toMatchObject({
      "request-not-followed": expect.stringMatching(
        /1\.2\.3\.4.*Code signing, Challenge password\.$/,
      ),
      "beside-request": "Left out, as not needed here: a private key.",
    });
  });

  it("refuses altered requests that arrive among good ones", async () => {
    const { issue } = await hierarchy();
    const good = await requestPem();
    const der = Buffer.from(good.replace(/-----.*/g, ""), "base64");
    const altered = [der.indexOf("app.corp"), der.length - 1].map((at) =>
      toPem("CERTIFICATE REQUEST", Buffer.from(der.with(at, der[at] ^ 2))),
    );
    const outcomes = [good, altered[0], good, altered[1], good].map((csr) =>
      issue({ csr, names: "" }).then(
        () => "issued",
        ({ findings }) => findings[0].code,
      ),
    );
    const refused = "request-signature";
    expect(await Promise.all(outcomes)).toEqual(["issued", refused, "issued", refused, "issued"]);
  });

  it("gives out nothing when its audit event cannot be written", async () => {
    const { issue } = await hierarchy();
    await db().$executeRawUnsafe('ALTER TABLE "AuditEvent" RENAME TO "Elsewhere"');
    expect(await failure(issue())).toBe("unavailable");
    expect([await db().issuedCertificate.count(), await db().heldKey.count()]).toEqual([1, 0]);
  });

  it("lets one of two racing requests have a chosen serial", async () => {
    const { issue } = await hierarchy();
    const outcomes = await Promise.all([
      failure(issue({ serial: "0A:1B" })),
      failure(issue({ serial: "0xa1b" })),
    ]);
    expect(outcomes.sort()).toEqual(["already-exists serial", "succeeded"]);
  });

  it("gives each of many requests at once its own record and event, whichever others fail", async () => {
    const { admin, issue } = await hierarchy();
    await issue({ serial: "01" });
    const names = Array.from({ length: 60 }, (_, at) => `host-${at}.corp.test`);
    const [refused, ...issued] = await Promise.all([
      failure(issue({ serial: "01" })),
      ...names.map((name) => issue({ names: name })),
    ]);
    expect(refused).toBe("already-exists serial");
    const events = (await auditEvents()).filter(
      ({ outcome, details }) => outcome === "succeeded" && names.includes(details.certificate),
    );
    expect(events.map(({ fingerprint }) => fingerprint).sort()).toEqual(
      issued.map(({ sha256 }) => sha256).sort(),
    );
    for (const [at, { id, sha256 }] of issued.entries())
      expect(await describeIssued(admin, id)).toMatchObject({ sha256, name: names[at] });
    expect(await verifyHistory(admin)).toMatchObject({ whole: true });
  });

  it("takes every advanced field, and blames the one at fault", async () => {
    const { issue } = await hierarchy();
    const { parsed } = await issue({
      organisation: "A, Inc.",
      country: "gb",
      startDate: "+1d",
      days: "2",
      signatureAlgorithm: "SHA512withECDSA",
      extensions: '-ext "ian=email:ca@corp.test" \\\n  -ext 1.2.3=0500',
      crlUrls: "http://crl.test/a",
      policies: "1.2.3.4",
    });
    expect(formatName(parsed.subject)).toBe('CN=app.corp.test, O="A, Inc.", C=GB');
    expect(lines(parsed)).toEqual(
      expect.arrayContaining(["Email: ca@corp.test", "05:00", "URI: http://crl.test/a", "1.2.3.4"]),
    );
    const wrong = {
      names: "a..b",
      subject: "x",
      startDate: "soon",
      serial: "xyz",
      signatureAlgorithm: "SHA256withRSA",
      extensions: "ku=k",
      crlUrls: "nowhere",
      policies: "x",
      days: "0",
      key: "rot13",
    };
    for (const [field, value] of Object.entries(wrong))
      expect(await failure(issue({ [field]: value }))).toBe(`invalid-input ${field}`);
    expect(await failure(issue({ names: " " }))).toBe("invalid-input names");
    expect(await failure(issue({ csr: "hello" }))).toMatch(/ csr$/);
  });

  it("keeps authorities for admins, and issuing from viewers", async () => {
    const { admin, issue, rootId } = await hierarchy();
    const ca = {
      authorityId: rootId,
      profile: "intermediate-ca",
      commonName: "Sub CA",
      keystorePassword: CA_PASSWORD,
    };
    expect(await failure(issue({}, await signedIn("viewer")))).toBe("forbidden");
    expect(await failure(issue(ca))).toBe("forbidden");
    expect(await failure(issue({ ...ca, profile: "tls-server", extensions: "bc=ca:true" }))).toBe(
      "lint-failed",
    );
    const sub = await issue(ca, admin);
    expect(await failure(revokeCertificate(await signedIn("operator"), { id: sub.id }))).toBe(
      "forbidden",
    );
    const stale = { ...admin, signIn: { ...admin.signIn, authenticatedAt: new Date(0) } };
    expect(await failure(downloadBundle(stale, { id: sub.id, format: "pem" }))).toBe(
      "reauthentication-required",
    );
  });

  it("needs the password exactly while the authority is offline", async () => {
    const { admin, id, issue } = await hierarchy();
    await issue();
    await takeOffline(admin, { id });
    expect(await failure(issue())).toBe("keystore-locked keystorePassword");
    expect(await failure(issue({ keystorePassword: "not this" }))).toBe(
      "wrong-password keystorePassword",
    );
    await issue({ keystorePassword: CA_PASSWORD });
    await takeOnline(admin, { id });
    expect(await failure(issue())).toBe("succeeded");
  });

  it("holds an authority to its profiles, and stops when it is retired", async () => {
    const { admin, operator, id, issue } = await hierarchy();
    const profile = await saveProfile(admin, {
      name: "Corp",
      kind: "tls-server",
      maxDays: 90,
      allowedNames: "*.corp.test\n@corp.test",
    });
    expect(profile).toMatchObject({ defaultDays: 90, allowedNames: "corp.test, @corp.test" });
    expect(await failure(saveProfile(admin, { name: "corp", kind: "email" }))).toBe(
      "already-exists name",
    );
    await configureAuthority(admin, { id, name: "Acme", profiles: [profile.id] });
    expect(await failure(issue())).toBe("forbidden profile");
    expect(await failure(issue({ profile: "Corp" }))).toBe("succeeded");
    expect(await failure(issue({ profile: "Corp", days: 91 }))).toBe("lint-failed");
    const { findings } = await previewCertificate(operator, {
      authorityId: id,
      profile: "Corp",
      names: "other.test",
    });
    expect(findings).toMatchObject([{ code: "profile-names" }]);
    expect(await failure(deleteProfile(admin, { id: profile.id }))).toBe("conflict");
    await configureAuthority(admin, { id, name: "Acme", retired: true });
    expect(await failure(issue())).toBe("conflict");
  });
});

describe("a generated key", () => {
  const filesIn = async (actor, id) =>
    Object.keys(unzipSync((await downloadBundle(actor, { id, format: "pem" })).bytes));

  it("goes only to whoever asked for it, and only for a day", async () => {
    const { admin, operator, issue } = await hierarchy();
    const [first, second] = [await issue(), await issue()];
    expect(await filesIn(operator, first.id)).toEqual([
      "app.corp.test.key",
      "app.corp.test.pem",
      "app.corp.test-fullchain.pem",
      "root.pem",
      "README.txt",
    ]);
    expect(await filesIn(admin, first.id)).not.toContain("app.corp.test.key");
    await discardHeldKey(operator, { id: first.id });
    expect(await filesIn(operator, first.id)).not.toContain("app.corp.test.key");
    await db().heldKey.updateMany({ data: { expiresAt: new Date(0) } });
    expect(await filesIn(operator, second.id)).not.toContain("app.corp.test.key");
    await forgetHeldKeys();
    expect(await db().heldKey.count()).toBe(0);
  });

  it("goes into a keystore, whose entry then takes the renewal", async () => {
    const { operator, issue } = await hierarchy();
    const { id } = await createEmptyKeystore(operator, {
      name: "App",
      format: "jks",
      password: "changeit",
    });
    const issued = await issue();
    await installIssued(operator, { id, issuedId: issued.id, alias: "tomcat" });
    await discardHeldKey(operator, { id: issued.id });
    const renewed = await renewCertificate(operator, { id: issued.id });
    await installIssued(operator, { id, issuedId: renewed.id });
    expect((await describeEntry(operator, id, "tomcat")).chain).toEqual([
      renewed.sha256,
      expect.any(String),
      expect.any(String),
    ]);
    expect(
      await failure(
        installIssued(operator, { id, issuedId: (await issue({ csr: await requestPem() })).id }),
      ),
    ).toBe("invalid-input id");
  });
});

describe("renewal", () => {
  async function changed(actor, id) {
    const { previous, chain } = await describeIssued(actor, id);
    return compareFields(previous, chain[0])
      .filter(({ label, before, after }) => label !== "Valid" && `${before}` !== `${after}`)
      .map(({ label }) => label);
  }

  it("changes only what follows from the key", async () => {
    const { operator, issue } = await hierarchy();
    const { id } = await issue({
      key: "rsa-2048",
      days: 10,
      extensions: "1.2.3=0500",
      policies: "1.2.4",
    });
    const same = await renewCertificate(operator, { id });
    expect(await changed(operator, same.id)).toEqual(["Serial number"]);
    expect(Math.round((same.notAfter - Date.now()) / 86_400_000)).toBe(10);
    const fresh = await renewCertificate(operator, { id, key: "ec-p-256" });
    expect(await changed(operator, fresh.id)).toEqual([
      "Key",
      "Serial number",
      "Key usage",
      "Subject key identifier",
    ]);
    expect((await describeIssued(operator, id)).renewedById).toBe(fresh.id);
  });

  it("never certifies a compromised key again", async () => {
    const { operator, issue } = await hierarchy();
    const csr = await requestPem();
    const { id } = await issue({ csr });
    const sibling = await renewCertificate(operator, { id });
    await revokeCertificate(operator, { id, reason: "keyCompromise" });
    await expect(renewCertificate(operator, { id: sibling.id })).rejects.toThrow("compromised");
    await expect(issue({ csr })).rejects.toThrow("compromised");
    expect(await renewCertificate(operator, { id, newKey: true })).toMatchObject({ keyHeld: true });
  });

  it("of an intermediate's certificate carries on to what it issues", async () => {
    const { admin, rootId, issue } = await hierarchy();
    const [{ id }] = (await listIssued(admin, { authority: rootId })).items;
    const renewed = await renewCertificate(admin, { id, days: 4000 });
    expect(readCertificates((await issue()).chain)[0].der).toEqual(
      readCertificates(renewed.certificate)[0].der,
    );
  });
});
