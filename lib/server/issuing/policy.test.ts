import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { addKeyPair } from "@/lib/keystore/edit";
import { createKeystore, saveKeystore } from "@/lib/keystore/save";
import { describeExtensions } from "@/lib/pki/extensions/describe";
import { parseExtensionOptions } from "@/lib/pki/extensions/keytool-option";
import { authorityKeyIdentifier, subjectKeyId } from "@/lib/pki/extensions/read";
import { readCertificates, readRequest } from "@/lib/pki/input/read";
import { createCertificate } from "@/lib/pki/issuing/certificate";
import { addDays } from "@/lib/pki/issuing/validity";
import { parseRequest } from "@/lib/pki/objects/request";
import { parseName } from "@/lib/pki/x509/name-parser";
import { CA_PASSWORD, hierarchy, requestPem } from "@/testing/authorities";
import {
  adoptAuthority,
  certifyAuthority,
  configureAuthority,
  createAuthority,
  createStoredRequest,
  exportFromKeystore,
  previewCertificate,
  renewCertificate,
  revokeCertificate,
  selfSignStoredKey,
  uploadKeystore,
} from "@/testing/edge";
import { issue as issueElsewhere, newKey } from "@/testing/issuing";
import { useServices } from "@/testing/services";
import { missing, openssl, scratchFolder } from "@/testing/tools";
import { describeAuthority } from "../authorities/catalog";
import { db, toBytes } from "../base/db";
import { describeProblem } from "../http/problem";

useServices({ KEYLOFT_URL: "http://ca.corp.test" });

const LDAP = "ldap:///CN=Acme%20CA,DC=corp,DC=test?certificateRevocationList;binary?base";
const lines = ({ extensions }) => describeExtensions(extensions).flatMap((one) => one.lines);
const parsed = ({ certificate }) => readCertificates(certificate)[0];
const keyIdIn = (holder) => subjectKeyId(holder)?.toString("hex");
const refusal = (promise) =>
  promise.then(
    () => "succeeded",
    ({ code, findings }) => findings?.[0].code ?? code,
  );

/** A root from elsewhere with the key identifier 0102, whose file also holds a certificate with serial 77. */
async function broughtIn(admin) {
  const key = await newKey();
  const extensions = parseExtensionOptions(["2.5.29.14=04020102"]);
  const root = await issueElsewhere(
    "intermediate-ca",
    "CN=Old Root",
    undefined,
    { extensions },
    key,
  );
  const leafKey = await newKey();
  const leaf = await issueElsewhere("tls-server", "CN=old.test", root, { serial: 0x77n }, leafKey);
  let store = createKeystore({ format: "pkcs12", password: CA_PASSWORD });
  for (const [alias, { pkcs8 }, { chain }] of [
    ["ca", key, root],
    ["old", leafKey, leaf],
  ]) {
    store = await addKeyPair(store, {
      alias,
      privateKey: pkcs8,
      chain: chain.map(({ der }) => der),
    });
  }
  const file = await saveKeystore(store);
  const keystore = await uploadKeystore(admin, { name: "Old", file, password: CA_PASSWORD });
  const { id } = await adoptAuthority(admin, {
    keystoreId: keystore.id,
    alias: "ca",
    online: true,
    keystorePassword: CA_PASSWORD,
  });
  return { id, entry: { id: keystore.id, alias: "ca", password: CA_PASSWORD } };
}

describe("policy", () => {
  it("protects the name of every authority here, in the preview too", async () => {
    const { admin, operator, id, issue } = await hierarchy();
    await issue({ subject: "CN=Other" });
    await createAuthority(admin, { kind: "root", name: "Other", password: CA_PASSWORD });
    expect(await refusal(issue({ subject: "CN=OTHER" }))).toBe("authority-name");
    const preview = { authorityId: id, names: "a.test", subject: "CN=Other" };
    expect((await previewCertificate(operator, preview)).findings).toMatchObject([
      { code: "authority-name" },
    ]);
  });

  it("protects an authority that was only signed here, until it is revoked", async () => {
    const { admin, rootId, issue } = await hierarchy();
    const csr = await requestPem("CN=Branch Office");
    const atRoot = { authorityId: rootId, keystorePassword: CA_PASSWORD };
    await issue();
    const { id } = await issue({ ...atRoot, profile: "intermediate-ca", csr, names: "" }, admin);
    expect(await refusal(issue({ subject: "CN=branch office" }))).toBe("authority-name");
    expect(await refusal(issue({ subject: "CN=Printer", csr }))).toBe("authority-key");
    await revokeCertificate(admin, { id });
    expect(await refusal(issue({ csr }))).toBe("succeeded");
  });

  it("is strict once an authority is restricted, also for renewals", async () => {
    const { admin, operator, id, issue } = await hierarchy();
    const [plain, withPolicy] = [await issue(), await issue({ policies: "1.2.3" })];
    await configureAuthority(admin, { id, name: "Acme", profiles: ["tls-server"] });
    expect(await refusal(issue({ crlUrls: "http://a.test/" }))).toBe("profile-extensions");
    expect(await refusal(renewCertificate(operator, { id: withPolicy.id }))).toBe(
      "profile-extensions",
    );
    expect(await refusal(renewCertificate(operator, { id: plain.id, newKey: true }))).toBe(
      "succeeded",
    );
  });

  it("does not renew a CRL signer that an earlier version issued", async () => {
    const { operator, issue } = await hierarchy();
    const { id, sha256 } = await issue();
    const key = await newKey();
    const { der } = await createCertificate(
      {
        subject: parseName("CN=app.corp.test"),
        spki: key.spki,
        notBefore: new Date(),
        notAfter: addDays(new Date(), 1),
        extensions: parseExtensionOptions(["ku=dig,cRLSign"]),
      },
      key,
    );
    await db().certificate.update({ where: { sha256 }, data: { der: toBytes(der) } });
    expect(await refusal(renewCertificate(operator, { id }))).toBe("profile-usages");
    await expect(renewCertificate(operator, { id })).rejects.toThrow("issue a new certificate");
  });

  it("lists its findings in the API's problem document", async () => {
    const { issue } = await hierarchy();
    const { body } = await issue({ extensions: "ku=dig,cRLSign" }).catch(describeProblem);
    expect(JSON.parse(body)).toMatchObject({
      code: "lint-failed",
      findings: [{ code: "profile-usages", severity: "error" }],
    });
  });

  it("keeps serial numbers that an authority may have used elsewhere from operators", async () => {
    const { admin, issue } = await hierarchy();
    const { id: authorityId } = await broughtIn(admin);
    expect(await refusal(issue({ authorityId, serial: "78" }))).toBe("serial-may-be-taken");
    expect(await refusal(issue({ authorityId, serial: "77" }, admin))).toBe("already-exists");
    expect(await refusal(issue({ authorityId, serial: "78" }, admin))).toBe("succeeded");
  });
});

it("keeps an LDAP address whole, through renewal too", async () => {
  const { operator, id, issue } = await hierarchy();
  const crlUrls = [LDAP, `http://ca.corp.test/pki/${id}/ca.crl`];
  const issued = await issue({ crlUrls });
  const renewed = parsed(await renewCertificate(operator, { id: issued.id }));
  for (const certificate of [issued.parsed, renewed]) {
    expect(lines(certificate)).toEqual(expect.arrayContaining(crlUrls.map((url) => `URI: ${url}`)));
  }
});

describe("an authority's key identifier", () => {
  it("stays through a request, cross-signing and renewal with the same key", async () => {
    const { admin, rootId, issue } = await hierarchy();
    const { entry } = await broughtIn(admin);
    const { pem } = await createStoredRequest(admin, entry);
    expect(keyIdIn(parseRequest(readRequest(pem)))).toBe("0102");
    const keystorePassword = CA_PASSWORD;
    const cross = await issue(
      { authorityId: rootId, profile: "intermediate-ca", csr: pem, names: "", keystorePassword },
      admin,
    );
    const renew = async (more) =>
      parsed(await renewCertificate(admin, { id: cross.id, keystorePassword, ...more }));
    expect([keyIdIn(cross.parsed), keyIdIn(await renew({}))]).toEqual(["0102", "0102"]);
    expect(keyIdIn(await renew({ newKey: true }))).toHaveLength(40);
  });

  it("stays when a root is extended, and cannot change under what it issued", async () => {
    const { admin, issue } = await hierarchy();
    const { id, entry } = await broughtIn(admin);
    async function extend(extensions) {
      await selfSignStoredKey(admin, { ...entry, days: 9000, extensions });
      const { bytes } = await exportFromKeystore(admin, {
        id: entry.id,
        alias: "ca",
        kind: "certificate-pem",
      });
      return (await certifyAuthority(admin, { id, file: bytes, keystorePassword: CA_PASSWORD }))
        .warnings;
    }
    expect(await extend("")).toEqual([]);
    expect(await extend("2.5.29.14=04020304")).toEqual([expect.stringContaining("key identifier")]);
    const { parsed: leaf } = await issue({ authorityId: id });
    expect(authorityKeyIdentifier(leaf).keyId.toString("hex")).toBe("0304");
    await expect(extend("2.5.29.14=04020506")).rejects.toThrow("key identifier");
    expect(keyIdIn((await describeAuthority(admin, id)).chain[0])).toBe("0304");
  });

  it.skipIf(missing("openssl")).each([
    ["keeps the serial number of a root that names itself by it", "keyid:always,issuer:always", []],
    ["warns when only what it issued names it so", "none", [expect.stringContaining("web.test")]],
  ])("extending %s", async (_, ownReference, expected) => {
    const { admin } = await hierarchy();
    const cwd = scratchFolder();
    const run = (line) => openssl(line.split(" "), { cwd });
    const create = "req -x509 -newkey ed25519 -nodes -addext authorityKeyIdentifier=";
    run(`${create}${ownReference} -subj /CN=Root -keyout ca.key -out ca.pem`);
    run(
      `${create}keyid,issuer:always -subj /CN=web.test -keyout web.key -out web.pem -CA ca.pem -CAkey ca.key`,
    );
    const password = CA_PASSWORD;
    function upload(name) {
      run(
        `pkcs12 -export -name ${name} -inkey ${name}.key -in ${name}.pem -passout pass:${password} -out file.p12`,
      );
      return uploadKeystore(admin, { name, password, file: readFileSync(join(cwd, "file.p12")) });
    }
    await upload("web");
    const entry = { id: (await upload("ca")).id, alias: "ca" };
    const unlock = { keystorePassword: password };
    const { id } = await adoptAuthority(admin, { keystoreId: entry.id, alias: "ca", ...unlock });
    await selfSignStoredKey(admin, { ...entry, password, days: 9000 });
    const { bytes } = await exportFromKeystore(admin, { ...entry, kind: "certificate-pem" });
    const { warnings } = await certifyAuthority(admin, { id, file: bytes, ...unlock });
    expect(warnings).toEqual(expected);
    writeFileSync(join(cwd, "extended.pem"), bytes);
    if (expected.length === 0) expect(run("verify -CAfile extended.pem web.pem")).toContain("OK");
  });
});
