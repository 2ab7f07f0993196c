import { beforeAll, describe, expect, it } from "vitest";
import { CA, makeCertificate, makeCrl, makeHierarchy } from "@/testing/openssl-pki";
import { missing } from "@/testing/tools";
import { readCrls } from "../input/read";
import { parseCrl } from "../objects/crl";
import { validateCertificate } from "./validate";

const number = (n) => `2.5.29.20=ASN1:INTEGER:${n}`;
const delta = (base, n) => `${number(n)}\n2.5.29.27=critical,ASN1:INTEGER:${base}`;
const scope = (lines) => `issuingDistributionPoint=critical,@scope\n[scope]\n${lines}`;

describe.skipIf(missing("openssl"))("revocation", () => {
  let root, intermediate, leaf, rootCrl;
  beforeAll(() => {
    ({ root, intermediate, leaf } = makeHierarchy());
    rootCrl = makeCrl(root);
  });

  /** The first problem's message, or "good". */
  function verdict(crls, { end = leaf, others = [], top = rootCrl } = {}) {
    const { problems } = validateCertificate(end.certificate, {
      anchors: [root.certificate],
      intermediates: [intermediate, ...others].map(({ certificate }) => certificate),
      crls: [top, ...crls].flatMap((pem) => readCrls(pem).map(parseCrl)),
    });
    return problems[0]?.message ?? "good";
  }
  const crl = (options) => makeCrl(intermediate, options);

  it("needs a status for every certificate below the anchor", () => {
    expect(verdict([crl()])).toBe("good");
    expect(verdict([])).toMatch(/^"localhost" may have been revoked: no complete CRL/);
    expect(verdict([crl({ revoked: [[leaf, "keyCompromise"]] })])).toMatch(
      /^"localhost" was revoked on .*key compromised/,
    );
    const top = makeCrl(root, { revoked: [[intermediate, "superseded"]] });
    expect(verdict([crl()], { top })).toMatch(/^"Test Issuing CA" was revoked/);
  });

  it("does not rely on a stale, early, forged or unintelligible CRL", () => {
    expect(verdict([crl({ days: [-9, -2] })])).toContain("out of date");
    expect(verdict([crl({ days: [2, 9] })])).toContain("not issued until");
    expect(verdict([crl({ extensions: "1.2.3=critical,DER:0500" })])).toContain("not understood");
    const impostor = makeCertificate("Test Issuing CA", { extensions: CA });
    expect(verdict([makeCrl(impostor)], { others: [impostor] })).toContain(
      "not signed by a valid key",
    );
  });

  it("goes by the newest CRL, in either order", () => {
    const [older, newer] = [crl({ days: [-3, 7] }), crl({ revoked: [[leaf, "superseded"]] })];
    expect(verdict([older, newer])).toContain("was revoked");
    expect(verdict([newer, older])).toContain("was revoked");
  });

  it("applies a delta to its base only", () => {
    const revoking = crl({ extensions: delta(1, 2), revoked: [[leaf, "keyCompromise"]] });
    expect(verdict([crl({ extensions: number(1) }), revoking])).toContain("was revoked");
    expect(verdict([crl({ extensions: delta(1, 2) })])).toContain("no complete CRL");
    const held = crl({ extensions: number(1), revoked: [[leaf, "certificateHold"]] });
    const release = (base) =>
      crl({ extensions: delta(base, 5), revoked: [[leaf, "removeFromCRL"]] });
    expect(verdict([held, release(1)])).toBe("good");
    expect(verdict([held, release(4)])).toContain("on hold");
  });

  it("respects a CRL's scope", () => {
    expect(verdict([crl({ extensions: scope("onlyCA=TRUE") })])).toContain("no complete CRL");
    expect(verdict([crl({ extensions: scope("fullname=URI:http://crl.test/other") })])).toContain(
      "no complete CRL",
    );
    const some = crl({ extensions: scope("onlysomereasons=keyCompromise,CACompromise") });
    const rest =
      "affiliationChanged,superseded,cessationOfOperation,certificateHold,privilegeWithdrawn,AACompromise";
    expect(verdict([some])).toContain("only some reasons");
    expect(verdict([some, crl({ extensions: scope(`onlysomereasons=${rest}`) })])).toBe("good");
  });

  it("accepts an indirect CRL from the signer that the certificate names, while that signer is good", () => {
    const signer = makeCertificate("CRL Signer", { issuer: root, extensions: "keyUsage=cRLSign" });
    const extensions =
      "crlDistributionPoints=point\n[point]\nCRLissuer=dirName:signer\n[signer]\nCN=CRL Signer";
    const context = {
      end: makeCertificate("end", { issuer: intermediate, extensions }),
      others: [signer],
    };
    const indirect = makeCrl(signer, { extensions: scope("indirectCRL=TRUE") });
    expect(verdict([indirect], context)).toBe("good");
    expect(verdict([makeCrl(signer)], context)).toContain("no complete CRL");
    expect(verdict([indirect], { others: [signer] })).toContain("no complete CRL");
    const top = makeCrl(root, { revoked: [[signer, "keyCompromise"]] });
    expect(verdict([indirect], { ...context, top })).toContain("not signed by a valid key");
  });
});
