import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { issue, javaVerdicts, newKey, writeChain } from "@/testing/issuing";
import { attempt, keytool, missing, openssl, scratchFolder } from "@/testing/tools";
import { toPem } from "../base/pem";
import { parseExtensionOptions } from "../extensions/keytool-option";
import { isCa, revocationReason, subjectAltNames } from "../extensions/read";
import { readCertificates, readPrivateKey } from "../input/read";
import { parseCrl } from "../objects/crl";
import { parseName } from "../x509/name-parser";
import { softwareSigner } from "../x509/signer";
import { createCrl } from "./crl";
import { parseHostNames, parseSubtrees } from "./host-names";
import { planCertificate, signPlan } from "./pipeline";
import { builtInProfile, PROFILE_KIND_IDS } from "./profiles";
import { createRequest } from "./request";
import { addDays } from "./validity";

const ext = (...options) => parseExtensionOptions(options);
const root = await issue("intermediate-ca", "CN=Root", undefined, { days: 20_000 });
const leafKey = await newKey();

describe.skipIf(missing("openssl", "java", "keytool"))("as OpenSSL and Java judge it", () => {
  const cwd = scratchFolder();
  const PURPOSE = {
    "tls-server": "sslserver",
    "tls-client": "sslclient",
    "tls-server-client": "sslserver",
    email: "smimesign",
    timestamping: "timestampsign",
  };

  it("issues every profile under RSA, RSA-PSS, EC and EdDSA issuers", async () => {
    const specs = [
      { algorithm: "RSA", bits: 2048 },
      { algorithm: "RSASSA-PSS", bits: 2048 },
      { algorithm: "EC" },
      { algorithm: "Ed25519" },
      { algorithm: "Ed448" },
    ];
    const files = [];
    for (const spec of specs) {
      const [rootKey, key, subjectKey] = await Promise.all([
        newKey(spec),
        newKey(spec),
        newKey(spec),
      ]);
      const top = await issue("intermediate-ca", "CN=Root", undefined, { days: 3650 }, rootKey);
      const nameConstraints = { permitted: parseSubtrees("example.test 10.0.0.0/8"), excluded: [] };
      const issuer = await issue(
        "intermediate-ca",
        "CN=Issuing",
        top,
        { pathLength: 1, nameConstraints },
        key,
      );
      writeChain(cwd, "root.pem", top.chain);
      for (const kind of PROFILE_KIND_IDS) {
        const names = parseHostNames(
          kind === "email" ? "a@example.test" : "a.example.test 10.1.2.3",
        );
        const { chain } = await issue(
          kind,
          "CN=A leaf",
          issuer,
          { names, policies: ["1.2.3.4"] },
          subjectKey,
        );
        const file = writeChain(cwd, `${spec.algorithm}-${kind}.pem`, chain);
        const purpose = PURPOSE[kind] ?? "any";
        expect(
          openssl(
            [
              "verify",
              "-x509_strict",
              "-check_ss_sig",
              "-purpose",
              purpose,
              "-CAfile",
              "root.pem",
              "-untrusted",
              file,
              file,
            ],
            { cwd },
          ),
        ).toContain("OK");
        files.push(file);
      }
    }
    expect(javaVerdicts(cwd, files)).toEqual(files.map((file) => `${file}: OK`));
  });

  it("chains to OpenSSL authorities with names in every string type", async () => {
    const files = [];
    for (const [mask, name] of [
      ["utf8only", "Zürich 認証局"],
      ["nombstr", "Plain CA"],
      ["MASK:0x4", "Zürich"],
      ["MASK:0x800", "認証局"],
    ]) {
      writeFileSync(
        join(cwd, "ca.cnf"),
        `[req]\ndistinguished_name=dn\nstring_mask=${mask}\n[dn]\n`,
      );
      openssl(
        [
          "req",
          "-x509",
          "-config",
          "ca.cnf",
          "-utf8",
          "-newkey",
          "ed25519",
          "-nodes",
          "-keyout",
          "ca.key",
          "-out",
          "ca.pem",
          "-subj",
          `/O=Acme+OU=Lab/CN=${name}`,
          "-addext",
          "basicConstraints=critical,CA:true",
          "-addext",
          "keyUsage=keyCertSign",
          "-addext",
          "subjectKeyIdentifier=0102",
          "-addext",
          "authorityKeyIdentifier=none",
        ],
        { cwd },
      );
      const key = softwareSigner(await readPrivateKey(readFileSync(join(cwd, "ca.key"))));
      const { chain } = await issue("tls-server", "CN=a.test", {
        key,
        chain: readCertificates(readFileSync(join(cwd, "ca.pem"))),
      });
      expect(chain[0].issuer.der).toEqual(chain[1].subject.der);
      files.push(writeChain(cwd, `name-${files.length}.pem`, chain));
      expect(
        openssl(
          [
            "verify",
            "-x509_strict",
            "-verify_hostname",
            "a.test",
            "-CAfile",
            "ca.pem",
            files.at(-1),
          ],
          { cwd },
        ),
      ).toContain("OK");
    }
    expect(javaVerdicts(cwd, files)).toEqual(files.map((file) => `${file}: OK`));
  });

  it("encodes dates from 2050 on, long policy arcs and unusual names", async () => {
    const policy = "2.25.329800735698586629295641978511506172918";
    const order = {
      notBefore: new Date("2049-12-31T23:59:59Z"),
      days: 1,
      policies: [policy],
      names: parseHostNames("::ffff:1.2.3.4 bü.test"),
    };
    const file = writeChain(
      cwd,
      "late.pem",
      (await issue("tls-server", "CN=Late", root, order)).chain,
    );
    const text = openssl(["x509", "-in", file, "-noout", "-text"], { cwd });
    for (const line of [
      "Dec 31 23:59:59 2049",
      "Jan  1 23:59:59 2050",
      policy,
      "0:0:0:0:0:FFFF:102:304",
      "DNS:xn--b-eha.test",
    ])
      expect(text).toContain(line);
  });

  it.each([0, 3, 50_000])("writes a CRL of %i entries", async (count) => {
    const { chain } = await issue("tls-server", "CN=a.test", root);
    const revocations = Array.from({ length: count }, (_, at) => ({
      serial: chain[0].serial + BigInt(at),
      revokedAt: new Date(),
      reason: at % 2 ? "unspecified" : "keyCompromise",
    }));
    const crl = await createCrl(
      { number: 7n, thisUpdate: new Date(), nextUpdate: addDays(new Date(), 7), revocations },
      root.key,
      root.chain[0],
    );
    writeFileSync(join(cwd, "list.crl"), toPem("X509 CRL", crl));
    const verdict = attempt(
      "openssl",
      [
        "verify",
        "-crl_check",
        "-CRLfile",
        "list.crl",
        "-CAfile",
        writeChain(cwd, "root.pem", root.chain),
        writeChain(cwd, "leaf.pem", chain),
      ],
      { cwd },
    );
    expect(verdict.stdout + verdict.stderr).toContain(count > 0 ? "certificate revoked" : "OK");
    expect(parseCrl(crl).entries.map(revocationReason)).toEqual(
      revocations.map(({ reason }) => reason),
    );
    if (count === 3)
      expect(keytool(["-printcrl", "-file", "list.crl"], { cwd })).toMatch(
        /Revoked Certificates: 3[^]*key.compromise/i,
      );
  });
});

describe("a request", () => {
  const plan = (key, order = {}) =>
    planCertificate({ profile: builtInProfile("tls-server"), key, ...order }, root);

  it("keeps its alternative names and gains nothing else that it asks for", async () => {
    const extensions = ext(
      "san=dns:a.test,ip:10.0.0.1",
      "bc:c=ca:true",
      "ku=keyCertSign",
      "1.2.3=0500",
      "2.5.29.14=040101",
    );
    const request = await createRequest({ subject: parseName("CN=a.test"), extensions }, leafKey);
    const { draft, findings } = plan(request);
    expect(subjectAltNames(draft).map(({ value }) => value)).toEqual(["a.test", "10.0.0.1"]);
    expect(isCa(draft)).toBe(false);
    expect(draft.extensions.map(({ oid }) => oid)).not.toContain("1.2.3");
    expect(findings.map(({ code }) => code)).toEqual(["request-wants-ca"]);
    const honoured = plan(request, {
      extensions: parseExtensionOptions(["honored=all"], request.extensions),
    });
    await expect(signPlan(honoured, root.key)).rejects.toThrow("Only the Intermediate CA profile");
    expect(honoured.draft.extensions.find(({ oid }) => oid === "2.5.29.14").value).toHaveLength(22);
  });

  it("gets its common name as an alternative name when it has none", async () => {
    const request = await createRequest({ subject: parseName("CN=DB.example.test") }, leafKey);
    expect(subjectAltNames(plan(request).draft)).toMatchObject([
      { type: "dns", value: "db.example.test" },
    ]);
  });

  it("is refused when its signature fails", async () => {
    const request = await createRequest({ subject: parseName("CN=a.test") }, leafKey);
    await expect(
      signPlan(plan({ ...request, spki: root.key.publicKey }), root.key),
    ).rejects.toThrow("signature does not verify");
  });
});

describe("lint", async () => {
  const limited = await issue("intermediate-ca", "CN=Limited", root, {
    days: 30,
    nameConstraints: {
      permitted: parseSubtrees(".corp.test"),
      excluded: parseSubtrees("hr.corp.test"),
    },
  });
  const leaf = await issue("tls-server", "CN=leaf.test", root);
  const narrow = {
    ...builtInProfile("tls-server"),
    id: "own",
    maxDays: 400,
    allowedNames: "corp.test, 10.0.0.0/8",
  };
  const narrowCa = { ...narrow, kind: "intermediate-ca" };
  const ca = { profile: builtInProfile("intermediate-ca"), subject: parseName("CN=Sub") };
  const names = (text) => ({ names: parseHostNames(text) });

  it.each([
    ["", root, {}],
    ["", root, names(`${"a".repeat(60)}.corp.test`)],
    ["", root, { profile: narrow, ...names("*.corp.test 10.9.9.9") }],
    [
      "",
      root,
      {
        ...ca,
        profile: narrowCa,
        nameConstraints: { permitted: parseSubtrees("a.corp.test 10.0.0.0/8"), excluded: [] },
      },
    ],
    ["error issuer-not-ca", leaf, { days: 1 }],
    ["error path-length", limited, { ...ca, days: 1 }],
    ["error name-constraints", limited, { days: 1, ...names("evilcorp.test") }],
    ["error name-constraints", limited, { days: 1, ...names("x.hr.corp.test") }],
    ["error issuer-ended", limited, { notBefore: addDays(new Date(), 31) }],
    ["error key-usage-mismatch", root, { extensions: ext("ku=dig,keyEncipherment") }],
    ["error purpose-mismatch", root, { extensions: ext("ku=keyAgreement") }],
    ["error signs-without-being-ca", root, { extensions: ext("ku=dig,keyCertSign") }],
    ["error damaged-extension", root, { extensions: ext("2.5.29.17=0102") }],
    [
      "error malformed-name",
      root,
      { subject: parseName("CN=A b"), extensions: ext("2.5.29.17=30058203610062") },
    ],
    ["error hidden-characters", root, { subject: parseName("CN=bank.test\\00.corp.test") }],
    ["error serial-range", root, { serial: 0n }],
    ["error profile-validity", root, { profile: narrow, days: 401 }],
    ["error profile-names", root, { profile: narrow, ...names("a.corp.test 11.0.0.1") }],
    ["error profile-names", root, { profile: narrow, ...names("a.corp.test a@corp.test") }],
    [
      "error profile-names",
      root,
      { profile: narrow, subject: parseName("CN=Web"), extensions: ext("san=dns:other.test") },
    ],
    ["error profile-names", root, { ...ca, profile: narrowCa }],
    [
      "error profile-purposes",
      root,
      { profile: narrow, extensions: ext("eku=serverAuth,codeSigning") },
    ],
    ["warning shortened", limited, {}],
    [
      "warning common-name-as-host",
      limited,
      { profile: builtInProfile("tls-client"), days: 1, names: [], subject: parseName("CN=alice") },
    ],
    ["warning apple-validity", root, { days: 826 }],
    ["warning no-alternative-name", root, { names: [], subject: parseName("CN=Web server") }],
    ["warning common-name-not-listed", root, { subject: parseName("CN=b.corp.test") }],
    ["warning weak-hash", root, { signatureAlgorithm: "SHA1withECDSA" }],
    ["warning weak-key", root, { key: (await newKey({ algorithm: "RSA", bits: 1024 })).spki }],
    ["warning browser-algorithm", root, { key: (await newKey({ algorithm: "Ed25519" })).spki }],
    ["warning unknown-critical-extension", root, { extensions: ext("1.2.3:c=0500") }],
  ])("%#: finds %j", async (expected, issuer, order) => {
    const plan = planCertificate(
      {
        profile: builtInProfile("tls-server"),
        key: leafKey.spki,
        ...names("a.corp.test"),
        ...order,
      },
      issuer,
    );
    expect(plan.findings.map(({ severity, code }) => `${severity} ${code}`).join()).toBe(expected);
    const signing = signPlan(plan, issuer.key);
    if (expected.startsWith("error"))
      await expect(signing).rejects.toMatchObject({ code: "lint-failed" });
    else expect((await signing).notAfter <= issuer.chain[0].notAfter).toBe(true);
  });

  it("refuses to sign with another key than the issuer's", async () => {
    const plan = planCertificate(
      { profile: builtInProfile("tls-server"), key: leafKey.spki, ...names("a.test") },
      root,
    );
    await expect(signPlan(plan, leafKey)).rejects.toThrow("does not belong");
  });
});
