import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { javaVerdicts, newKey, writeChain } from "@/testing/issuing";
import { attempt, missing, openssl, scratchFolder } from "@/testing/tools";
import { toPem } from "../base/pem";
import { createCertificate } from "../issuing/certificate";
import { createRequest } from "../issuing/request";
import { addDays } from "../issuing/validity";
import { describeKey, generateKeyPair, keyMatches } from "../keys/keys";
import { signatureChoices } from "../keys/signature-algorithms";
import { parseRequest } from "../objects/request";
import { parseCertificate } from "./certificate";
import { parseName } from "./name-parser";
import {
  signatureAlgorithmFor,
  signatureName,
  signatureWeakness,
  verifySignature,
  verifySignatureAside,
} from "./signature";

const subject = parseName("CN=Test");
const fields = (key) => ({
  subject,
  spki: key.spki,
  notBefore: new Date(),
  notAfter: addDays(new Date(), 1),
});
const rsa = await newKey({ algorithm: "RSA", bits: 2048 });

describe("keys", () => {
  it.each([
    [{ algorithm: "RSA", bits: 1025 }, "RSA 1025", true],
    [{ algorithm: "RSASSA-PSS", bits: 2048 }, "RSASSA-PSS 2048", false],
    [{ algorithm: "EC" }, "EC P-384", false],
    [{ algorithm: "EC", curve: "prime192v1" }, "EC P-192", true],
    [{ algorithm: "EC", curve: "brainpoolP256r1" }, "EC brainpoolP256r1", false],
    [{ algorithm: "DSA", bits: 1024 }, "DSA 1024", true],
    [{ algorithm: "DH", bits: 2048 }, "DH 2048", false],
    ...["Ed25519", "Ed448", "X25519", "X448"].map((algorithm) => [{ algorithm }, algorithm, false]),
  ])("generates %j", async (spec, label, weak) => {
    const { pkcs8, spki } = await generateKeyPair(spec);
    expect(describeKey(spki)).toMatchObject({ algorithm: spec.algorithm, label });
    expect(describeKey(spki).weakness !== undefined).toBe(weak);
    expect([keyMatches(pkcs8, spki), keyMatches(pkcs8, rsa.spki)]).toEqual([true, false]);
  });

  it.each([
    [{ algorithm: "RSA", bits: 20_000 }, "over the limit"],
    [{ algorithm: "EC", bits: 300 }, "256, 384 or 521"],
    [{ algorithm: "EC", curve: "p1" }, "not a known curve"],
    [{ algorithm: "Ed25519", bits: 448 }, "255 bits"],
  ])("refuses %j", (spec, message) => expect(generateKeyPair(spec)).rejects.toThrow(message));

  it("describes what it cannot use", () => {
    expect(describeKey(Buffer.from("3009300406022a03030100", "hex")).label).toBe("Unknown (1.2.3)");
    expect(describeKey(Buffer.from("junk")).label).toBe("Unreadable key");
  });
});

describe("signatures", () => {
  it("follows keytool's defaults and names", async () => {
    const name = async (spec, asked) =>
      signatureName(signatureAlgorithmFor((await newKey(spec)).spki, asked));
    expect(await name({ algorithm: "RSA", bits: 512 })).toBe("SHA256withRSA");
    expect(await name({ algorithm: "RSA", bits: 1024 })).toBe("SHA384withRSA");
    expect(await name({ algorithm: "EC", bits: 521 })).toBe("SHA512withECDSA");
    expect(await name({ algorithm: "Ed448" }, "eddsa")).toBe("Ed448");
    await expect(name({ algorithm: "EC" }, "SHA256withRSA")).rejects.toThrow("Use SHA256withECDSA");
    await expect(name({ algorithm: "X25519" })).rejects.toThrow("cannot sign");
  });

  it("refuses a changed byte, spare bits and another family's label", async () => {
    const certificate = await createCertificate(
      { ...fields(rsa), signatureAlgorithm: "SHA256withRSA" },
      rsa,
    );
    const changed = (at) =>
      parseCertificate(
        Buffer.from(certificate.der.map((byte, index) => (index === at ? byte ^ 1 : byte))),
      );
    const ecdsa = signatureAlgorithmFor((await newKey()).spki, "SHA256withECDSA");
    const candidates = [
      certificate,
      changed(20),
      changed(certificate.der.length - 257),
      { ...certificate, signatureAlgorithm: ecdsa },
    ];
    const aside = await Promise.all(candidates.map((one) => verifySignatureAside(one, rsa.spki)));
    expect(candidates.map((one) => verifySignature(one, rsa.spki))).toEqual(aside);
    expect(aside).toEqual([true, false, false, false]);
  });
});

describe.skipIf(missing("openssl", "java"))("signatures beside OpenSSL and Java", () => {
  const cwd = scratchFolder();

  it("makes every offered kind so that Java accepts it", async () => {
    const keys = [
      rsa,
      ...(await Promise.all(
        ["EC", "DSA", "Ed25519", "Ed448"].map((algorithm) => newKey({ algorithm })),
      )),
    ];
    const files = [];
    for (const key of keys) {
      const root = await createCertificate({ ...fields(key), version: 1 }, key);
      for (const signatureAlgorithm of signatureChoices(describeKey(key.spki).algorithm)) {
        const leaf = await createCertificate(
          { ...fields(rsa), subject: parseName("CN=Leaf"), signatureAlgorithm },
          key,
          root,
        );
        expect(verifySignature(leaf, key.spki)).toBe(true);
        expect(await verifySignatureAside(leaf, key.spki)).toBe(true);
        files.push(writeChain(cwd, signatureAlgorithm.replace("/", "-"), [leaf, root]));
      }
    }
    expect(javaVerdicts(cwd, files)).toEqual(files.map((file) => `${file}: OK`));
  });

  it.each([
    [undefined, ["-md5"], true],
    [undefined, ["-sha3-256"], false],
    [
      undefined,
      ["-sha1", "-sigopt", "rsa_padding_mode:pss", "-sigopt", "rsa_pss_saltlen:20"],
      true,
    ],
    [
      undefined,
      ["-sha512", "-sigopt", "rsa_padding_mode:pss", "-sigopt", "rsa_pss_saltlen:7"],
      false,
    ],
    [{ algorithm: "EC", curve: "secp256k1" }, ["-sha224"], false],
    [{ algorithm: "DSA", bits: 1024 }, ["-sha1"], true],
    [{ algorithm: "Ed448" }, [], false],
  ])("exchanges requests with OpenSSL: %j %j", async (spec, flags, weak) => {
    const key = spec ? await newKey(spec) : rsa;
    writeFileSync(join(cwd, "key.pem"), toPem("PRIVATE KEY", key.pkcs8));
    const theirs = parseRequest(
      attempt(
        "openssl",
        ["req", "-new", "-key", "key.pem", "-subj", "/CN=a", "-outform", "der", ...flags],
        { cwd },
      ).bytes,
    );
    expect(verifySignature(theirs, theirs.spki)).toBe(true);
    expect(signatureWeakness(theirs.signatureAlgorithm) !== undefined).toBe(weak);

    const input = toPem("CERTIFICATE REQUEST", (await createRequest({ subject }, key)).der);
    expect(attempt("openssl", ["req", "-verify", "-noout"], { input }).stderr).toContain(
      "verify OK",
    );
    expect(openssl(["req", "-noout", "-subject"], { input })).toMatch(/CN ?= ?Test/);
  });
});
