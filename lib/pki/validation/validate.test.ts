import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, describe, expect, it } from "vitest";
import { CA, LOCALHOST, makeCertificate, makeHierarchy } from "@/testing/openssl-pki";
import { attempt, missing, scratchFolder } from "@/testing/tools";
import { parseCertificate } from "../x509/certificate";
import { validateCertificate } from "./validate";

const parsed = (list) => list.map(({ certificate }) => certificate);
const validate = (end, others, anchors, options) =>
  validateCertificate(end.certificate, {
    anchors: parsed(anchors),
    intermediates: parsed(others),
    ...options,
  });
const codes = ({ problems }) => problems.map(({ code }) => code);

describe.skipIf(missing("openssl"))("validateCertificate", () => {
  let root, intermediate, leaf;
  beforeAll(() => ({ root, intermediate, leaf } = makeHierarchy()));

  function opensslAccepts(end, others) {
    const pool = join(scratchFolder(), "pool.pem");
    writeFileSync(pool, others.map(({ pem }) => pem).join(""));
    const flags = [
      "-policy_check",
      "-policy",
      "2.5.29.32.0",
      "-trusted",
      root.file,
      "-untrusted",
      pool,
    ];
    return attempt("openssl", ["verify", ...flags, end.file]).status === 0;
  }

  const constrained = (rules) => `${CA}\nnameConstraints=critical,${rules}`;
  const DIRECTORY = `${constrained("permitted;dirName:d")}\n[d]\nO=Other`;
  const EXPLICIT = `${CA}\ncertificatePolicies=1.2.3\npolicyConstraints=requireExplicitPolicy:0`;
  const MAPPING = `${CA}\ncertificatePolicies=1.2.3\npolicyMappings=1.2.3:1.2.4`;
  const ANY = `${CA}\ncertificatePolicies=2.5.29.32.0`;

  // Each row gives the extensions of the authorities under the root, then those of the end certificate.
  it.each([
    [undefined, [CA, CA], ""],
    ["not-a-ca", ["basicConstraints=CA:FALSE"], ""],
    ["not-a-ca", ["keyUsage=keyCertSign"], ""],
    ["not-a-ca", ["basicConstraints=CA:TRUE\nkeyUsage=cRLSign"], ""],
    [undefined, ["basicConstraints=CA:TRUE,pathlen:0"], CA],
    ["path-length", ["basicConstraints=CA:TRUE,pathlen:0", CA], ""],
    [
      "path-length",
      ["basicConstraints=CA:TRUE,pathlen:1", "basicConstraints=CA:TRUE,pathlen:5", CA],
      "",
    ],
    [undefined, [CA], "1.2.3.4=DER:0500"],
    ["critical-extension", [CA], "1.2.3.4=critical,DER:0500"],
    ["malformed", [`${CA}\n2.5.29.30=DER:0500`], ""],
    [undefined, [constrained("permitted;DNS:a.test")], "subjectAltName=DNS:x.A.test"],
    ["name-constraint", [constrained("permitted;DNS:a.test"), CA], "subjectAltName=DNS:xa.test"],
    [
      "name-constraint",
      [constrained("excluded;DNS:b.a.test")],
      "subjectAltName=DNS:a.test,DNS:c.b.a.test",
    ],
    [undefined, [constrained("permitted;IP:10.0.0.0/255.0.0.0")], "subjectAltName=IP:10.9.9.9"],
    ["name-constraint", [constrained("permitted;IP:10.0.0.0/255.0.0.0")], "subjectAltName=IP:::1"],
    [undefined, [constrained("permitted;email:.a.test")], "subjectAltName=email:me@x.a.test"],
    [
      "name-constraint",
      [constrained("permitted;email:a.test")],
      "subjectAltName=email:me@x.a.test",
    ],
    [
      "name-constraint",
      [constrained("permitted;URI:.a.test")],
      "subjectAltName=URI:https://b.test/x.a.test",
    ],
    ["name-constraint", [DIRECTORY], ""],
    [undefined, [EXPLICIT], "certificatePolicies=1.2.3"],
    ["policy", [EXPLICIT], "certificatePolicies=1.2.4"],
    [undefined, [EXPLICIT, MAPPING], "certificatePolicies=1.2.4"],
    ["policy", [EXPLICIT, MAPPING], "certificatePolicies=1.2.3"],
    ["policy", [`${EXPLICIT},inhibitPolicyMapping:0`, MAPPING], "certificatePolicies=1.2.4"],
    [undefined, [EXPLICIT, ANY], "certificatePolicies=1.2.3"],
    ["policy", [`${EXPLICIT}\ninhibitAnyPolicy=0`, ANY], "certificatePolicies=1.2.3"],
  ])("finds %s, as OpenSSL does, under %j in %j", (expected, authorities, extensions) => {
    const chain = [root];
    for (const lines of authorities)
      chain.push(
        makeCertificate(`CA ${chain.length}`, { issuer: chain.at(-1), extensions: lines }),
      );
    const end = makeCertificate("end", { issuer: chain.at(-1), extensions });
    const validation = validate(end, chain, [root]);
    expect(codes(validation)).toEqual(expected ? [expected] : []);
    expect([validation.valid, opensslAccepts(end, chain)]).toEqual([!expected, !expected]);
  });

  it("names the certificate at fault, and prefers a path that works", () => {
    const expired = makeCertificate("Test Issuing CA", {
      issuer: root,
      extensions: CA,
      key: intermediate,
      days: [-9, -3],
    });
    expect(validate(leaf, [expired], [root]).problems).toMatchObject([
      {
        certificate: expired.certificate,
        message: expect.stringMatching(/^"Test Issuing CA" expired on 2\d+-/),
      },
    ]);
    expect(validate(leaf, [expired, intermediate], [root]).path).toEqual(
      parsed([leaf, intermediate, root]),
    );
  });

  it("follows a cross-signature to another root", () => {
    const other = makeCertificate("Other Root", { extensions: CA });
    const cross = makeCertificate("Test Root", { issuer: other, extensions: CA, key: root });
    expect(validate(leaf, [root, intermediate, cross], [other]).path).toEqual(
      parsed([leaf, intermediate, cross, other]),
    );
  });

  it("tells a gap, an unknown root, a namesake and a forgery apart", () => {
    expect(codes(validate(leaf, [], [root]))).toEqual(["missing-issuer"]);
    expect(codes(validate(leaf, [intermediate, root], []))).toEqual(["unknown-root"]);
    const namesake = makeCertificate("Test Root", { extensions: CA });
    expect(validate(leaf, [intermediate], [namesake]).problems[0].message).toContain(
      "has that name, but another key",
    );
    const altered = Buffer.from(leaf.der);
    altered.write("x", altered.indexOf("localhost"));
    expect(
      codes(validate({ certificate: parseCertificate(altered) }, [intermediate], [root])),
    ).toEqual(["bad-signature"]);
  });

  it("trusts an intermediate or the certificate itself when it is an anchor", () => {
    expect(validate(leaf, [], [intermediate]).valid).toBe(true);
    expect(
      validate(leaf, [], [{ certificate: parseCertificate(Buffer.from(leaf.der)) }]).valid,
    ).toBe(true);
    expect(codes(validate(makeCertificate("below", { issuer: leaf }), [], [leaf]))).toEqual([
      "not-a-ca",
    ]);
  });

  it("checks a date, to the second, and a purpose", () => {
    const at = (date, ms) =>
      codes(validate(leaf, [intermediate], [root], { at: new Date(date.getTime() + ms) }));
    const { notBefore, notAfter } = leaf.certificate;
    expect([at(notBefore, -1), at(notBefore, 0), at(notAfter, 999), at(notAfter, 1000)]).toEqual([
      ["not-yet-valid"],
      [],
      [],
      ["expired"],
    ]);
    expect(codes(validate(leaf, [intermediate], [root], { purpose: "serverAuth" }))).toEqual([]);
    expect(codes(validate(leaf, [intermediate], [root], { purpose: "codeSigning" }))).toEqual([
      "wrong-purpose",
    ]);
  });

  it("matches host names as TLS clients do", () => {
    const end = makeCertificate("cn.test", {
      issuer: root,
      extensions: "subjectAltName=DNS:*.a.test,DNS:xn--bcher-kva.test,DNS:10.0.0.1,IP:::1",
    });
    const matches = (hostname) => validate(end, [], [root], { hostname }).valid;
    expect(
      ["X.a.test.", "bücher.test", "[0::1]", "https://x.a.test/"].filter((name) => !matches(name)),
    ).toEqual([]);
    expect(["a.test", "x.y.a.test", "cn.test", "10.0.0.1"].filter(matches)).toEqual([]);
    const old = validate(makeCertificate("cn.test", { issuer: root }), [], [root], {
      hostname: "cn.test",
    });
    expect(old).toMatchObject({ valid: true, warnings: [{ code: "wrong-name" }] });
  });

  it("does not let a wildcard or a common name slip past constraints", () => {
    const issuer = makeCertificate("Limited", {
      issuer: root,
      extensions: constrained("excluded;DNS:vault.a.test,excluded;DNS:vault"),
    });
    const found = (name, extensions) =>
      codes(
        validate(makeCertificate(name, { issuer, extensions }), [issuer], [root], {
          hostname: name,
        }),
      );
    expect(found("www.a.test", "subjectAltName=DNS:*.a.test")).toEqual(["name-constraint"]);
    expect(found("vault.a.test")).toEqual(["name-constraint"]);
    expect(found("vault")).toEqual(["name-constraint"]);
  });

  it("refuses MD5 and warns of SHA-1", () => {
    const issuer = makeCertificate("RSA Root", { extensions: CA, key: "rsa" });
    const signed = (digest) =>
      validate(makeCertificate("end", { issuer, digest, extensions: LOCALHOST }), [], [issuer]);
    expect(signed("md5")).toMatchObject({ valid: false, problems: [{ code: "weak" }] });
    expect(signed("sha1")).toMatchObject({ valid: true, warnings: [{ code: "weak" }] });
  });

  it("gives up on a maze of cross-signatures", () => {
    const nodes = Array.from({ length: 7 }, (_, n) =>
      makeCertificate(`Node ${n}`, { extensions: CA }),
    );
    const maze = nodes.flatMap((key, n) =>
      nodes
        .filter((issuer) => issuer !== key)
        .map((issuer) => makeCertificate(`Node ${n}`, { issuer, key, extensions: CA })),
    );
    expect(codes(validate(makeCertificate("end", { issuer: nodes[0] }), maze, [root]))).toEqual([
      "too-complex",
    ]);
  });
});
