import { Certificate } from "pkijs";
import { describe, expect, it, test } from "vitest";
import { inspect } from "@/lib/keystore/inspect";
import { sample, sampleCertificate, samplePath, serverChain } from "@/testing/keystores";
import { attempt, missing } from "@/testing/tools";
import { Asn1 } from "../asn1/reader";
import { constructedTag } from "../asn1/tags";
import * as der from "../asn1/writer";
import { openRequest, readRequest } from "../input/read";
import { certificatesToPkcs7, parseSignedData } from "./cms";
import { readPkcs7 } from "./pkcs7";

test("pkijs refuses a bundle the size of a system's roots, which our reader takes", () => {
  const certificates = Array.from({ length: 400 }, () => sampleCertificate("root"));
  const bundle = certificatesToPkcs7(certificates);
  expect(() => parseSignedData(bundle)).toThrow();
  expect(readPkcs7(bundle).certificates).toEqual(certificates);
});

test("a certificate that pkijs would encode anew keeps its bytes", () => {
  const fields = Asn1.parse(sampleCertificate("root")).content;
  const indefinite = Buffer.concat([Buffer.of(0x30, 0x80), fields, Buffer.of(0, 0)]);
  const rewritten = Certificate.fromBER(new Uint8Array(indefinite)).toSchema().toBER();
  expect(Buffer.from(rewritten)).not.toEqual(indefinite);
  expect(readPkcs7(certificatesToPkcs7([indefinite])).certificates).toEqual([indefinite]);
});

describe.skipIf(missing("openssl"))("beside OpenSSL", () => {
  it("a bundle is written byte for byte the same", () => {
    const files = ["server", "issuer", "root"].flatMap((name) => [
      "-certfile",
      samplePath(`${name}.pem`),
    ]);
    const { bytes } = attempt("openssl", ["crl2pkcs7", "-nocrl", "-outform", "DER", ...files]);
    expect(certificatesToPkcs7(serverChain())).toEqual(bytes);
  });

  const request = readRequest(sample("server.csr"));
  const signer = ["-signer", samplePath("server.pem"), "-inkey", samplePath("server.key")];
  const sign = (input, ...options) =>
    attempt(
      "openssl",
      ["cms", "-sign", "-binary", "-nodetach", "-outform", "PEM", ...signer, ...options],
      { input },
    ).bytes;
  const cmc = (controls, requests) =>
    sign(
      der.sequence(
        der.sequenceOf(controls),
        der.sequenceOf(requests),
        der.sequence(),
        der.sequence(),
      ),
      "-econtent_type",
      "1.3.6.1.5.5.7.12.2",
    );
  const tagged = (choice) => der.tagged(constructedTag(choice), [der.integer(1), request]);

  it("a request is read out of CMC or PKCS#7, and the rest is mentioned", async () => {
    const control = der.sequence(der.integer(2), der.oid("1.3.6.1.5.5.7.7.8"), der.setOf([]));
    const notices = [];
    expect(
      (await openRequest(cmc([control], [tagged(0)]), (notice) => notices.push(notice))).der,
    ).toEqual(request);
    expect(notices).toEqual([
      expect.stringContaining("controls"),
      expect.stringContaining("signed message"),
    ]);
    expect((await openRequest(sign(request))).der).toEqual(request);
    expect((await inspect(cmc([], [tagged(0)]))).objects).toMatchObject([
      { kind: "csr", signature: "valid" },
    ]);
  });

  it("a CRMF request is refused by name, and a signed letter is no request", async () => {
    await expect(openRequest(cmc([], [tagged(1)]))).rejects.toThrow("CRMF");
    const { objects, warnings } = await inspect(sign("A letter"));
    expect(objects).toMatchObject([{ kind: "certificate" }]);
    expect(warnings).toEqual(["The message that this PKCS#7 file signs was left out."]);
  });
});
