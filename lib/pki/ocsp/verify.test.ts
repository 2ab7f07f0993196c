/** Answers made by OpenSSL's responder, sound and otherwise. */
import { beforeAll, describe, expect, test } from "vitest";
import { mutate } from "@/testing/mutation";
import { opensslRequest, opensslResponse, type ResponderOptions } from "@/testing/ocsp";
import { CA, makeCertificate, makeHierarchy } from "@/testing/openssl-pki";
import { missing } from "@/testing/tools";
import { octetString } from "../asn1/writer";
import { isKeyloftError } from "../base/error";
import { certIdOf } from "./cert-id";
import { createOcspRequest, parseOcspRequest } from "./request";
import { type BasicResponse, parseOcspResponse } from "./response";
import { verifyOcspResponse } from "./verify";

const CASES = Number(process.env.MUTATION_CASES ?? 500);
const SIGNING = "extendedKeyUsage=OCSPSigning";
const nonce = octetString(Buffer.from("sixteen bytes..."));

describe.skipIf(missing("openssl"))("an OCSP answer", () => {
  let root, issuer, leaf, request;
  beforeAll(() => {
    ({ root, intermediate: issuer, leaf } = makeHierarchy());
    request = createOcspRequest({ ids: [certIdOf(leaf.certificate, issuer.certificate)], nonce });
  });
  const answer = (options: ResponderOptions = {}, asked = request) =>
    opensslResponse(issuer, asked, { good: options.revoked ? [] : [leaf], ...options });
  const delegate = (extensions: string, more = {}) =>
    makeCertificate("Responder", { issuer, extensions, ...more });
  const askedByOpenssl = ({ pem }, ...args: string[]) =>
    opensslRequest({ certificate: pem, issuer: issuer.pem }, args);

  function verify(bytes: Buffer, hoursLater = 0) {
    const at = new Date(Date.now() + hoursLater * 3_600_000);
    const question = { certificate: leaf.certificate, issuer: issuer.certificate, nonce, at };
    const response = parseOcspResponse(bytes);
    return typeof response === "string" ? response : verifyOcspResponse(response, question).status;
  }

  test("is believed from the issuer or its delegate, by name or by key, under either hash", () => {
    const signer = delegate(SIGNING, { key: "rsa" });
    const sound = [
      answer(),
      answer({ args: ["-resp_no_certs", "-resp_key_id"] }),
      answer({ signer }),
      answer({ signer, args: ["-resp_key_id", "-rsigopt", "rsa_padding_mode:pss"] }),
      answer({}, askedByOpenssl(leaf, "-no_nonce", "-sha256")),
    ];
    for (const bytes of sound) expect(verify(bytes)).toEqual({ state: "good" });
    expect(verify(answer({ good: [] }))).toEqual({ state: "unknown" });
    expect(verify(answer({ revoked: [leaf] }))).toEqual({
      state: "revoked",
      revokedAt: new Date("2024-01-02T03:04:00Z"),
      reason: "keyCompromise",
    });
  });

  test("is not believed from anyone else", () => {
    const namesake = makeCertificate("Test Issuing CA", { extensions: CA });
    const signers = [
      [leaf, "not for OCSP signing"],
      [delegate(""), "not for OCSP signing"],
      [delegate("extendedKeyUsage=anyExtendedKeyUsage"), "not for OCSP signing"],
      [delegate(`${SIGNING}\nkeyUsage=keyAgreement`), "not for OCSP signing"],
      [delegate(SIGNING, { days: [-9, -1] }), "out of date"],
      [delegate(`${SIGNING}\n1.2.3=critical,ASN1:NULL`), "unknown critical extension"],
      [delegate(SIGNING, { issuer: root }), "did not issue"],
      [delegate(SIGNING, { issuer: namesake }), "did not issue"],
      [namesake, "did not issue"],
    ];
    for (const [signer, why] of signers) expect(() => verify(answer({ signer }))).toThrow(why);
    const signer = delegate(SIGNING, { key: "rsa" });
    for (const args of [["-resp_no_certs"], ["-badsig"], ["-rmd", "md5"]])
      expect(() => verify(answer({ signer, args }))).toThrow("no valid signature");
    expect(() => verify(answer({ args: ["-badsig"] }))).toThrow("no valid signature");
  });

  test("is not believed about another certificate or request", () => {
    const other = makeCertificate("other", { issuer });
    const aboutOther = answer({ good: [other] }, askedByOpenssl(other, "-no_nonce"));
    expect(() => verify(aboutOther)).toThrow("another certificate");
    const sameSerial = {
      ...certIdOf(issuer.certificate, root.certificate),
      serial: leaf.certificate.serial,
    };
    const underRoot = answer({}, createOcspRequest({ ids: [sameSerial], nonce }));
    expect(() => verify(underRoot)).toThrow("another certificate");
    expect(() => verify(answer({}, askedByOpenssl(leaf)))).toThrow("nonce differs");
  });

  test("is believed only in its time, unless it tells of a revocation that is final", () => {
    const undated = answer({ args: [] });
    for (const bytes of [answer(), undated]) {
      expect([verify(bytes, -0.05), verify(bytes, 23)]).toEqual(Array(2).fill({ state: "good" }));
      expect(() => verify(bytes, 25)).toThrow("out of date since");
      expect(() => verify(bytes, -1)).toThrow("in the future");
    }
    expect(verify(answer({ revoked: [leaf] }), 99)).toMatchObject({ state: "revoked" });
    const held = answer({ revoked: [leaf], reason: "certificateHold" });
    expect(() => verify(held, 99)).toThrow("out of date since");
  });

  /** The results for the damaged copies that were not refused with one of our errors. */
  function survivors<T>(original: Buffer, read: (bytes: Buffer) => T) {
    const results = Array.from({ length: CASES }, (_, seed) => {
      try {
        return [read(mutate(original, seed))];
      } catch (error) {
        if (isKeyloftError(error)) return [];
        throw new Error(`case ${seed}`, { cause: error });
      }
    }).flat();
    expect(results.length).toBeGreaterThan(0);
    expect(results.length).toBeLessThan(CASES);
    return results;
  }

  test("a damaged request is refused, or can be written again as it was read", () => {
    for (const read of survivors(askedByOpenssl(leaf, "-sha256"), parseOcspRequest))
      expect(parseOcspRequest(createOcspRequest(read))).toEqual(read);
  });

  test("a damaged answer is refused, and never clears a revoked certificate", () => {
    const original = answer({ signer: delegate(SIGNING), revoked: [leaf] });
    expect((parseOcspResponse(original) as BasicResponse).certificates).toHaveLength(1);
    for (const status of survivors(original, verify))
      if (typeof status !== "string") expect(status).toEqual(verify(original));
  });
});
