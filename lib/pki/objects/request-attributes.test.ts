import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, describe, expect, it } from "vitest";
import { makeCertificate } from "@/testing/openssl-pki";
import { attempt, missing, scratchFolder } from "@/testing/tools";
import { Asn1 } from "../asn1/reader";
import { constructedTag, Tag } from "../asn1/tags";
import * as der from "../asn1/writer";
import { type CertificateRequest, parseRequest } from "./request";
import { describeAttributes } from "./request-attributes";

const CONFIGURATION = `[req]
prompt = no
distinguished_name = name
attributes = attributes
[name]
CN = a.test
[attributes]
challengePassword = open-sesame
unstructuredName = Example Ltd
`;

const utf8 = (text: string) => der.tagged(Tag.utf8String, [Buffer.from(text)]);
const attribute = (oid: string, value: Buffer) => der.sequence(der.oid(oid), der.setOf([value]));
const linesOf = (request: CertificateRequest) =>
  Object.fromEntries(describeAttributes(request).map(({ name, lines }) => [name, lines]));

describe.skipIf(missing("openssl"))("a request's attributes", () => {
  let made: ReturnType<typeof makeCertificate>;
  let request: CertificateRequest;
  beforeAll(() => {
    const cwd = scratchFolder();
    made = makeCertificate("old.test");
    writeFileSync(join(cwd, "cnf"), CONFIGURATION);
    const options = [
      "-config",
      "cnf",
      "-key",
      made.keyFile,
      "-addext",
      "subjectAltName=DNS:a.test",
    ];
    request = parseRequest(
      attempt("openssl", ["req", "-new", "-outform", "DER", ...options], { cwd }).bytes,
    );
  });

  function withAttributes(...attributes: Buffer[]): CertificateRequest {
    const fields = Asn1.parse(request.tbs)
      .children.slice(0, 3)
      .map(({ bytes }) => bytes);
    return { ...request, tbs: der.sequence(...fields, der.tagged(constructedTag(0), attributes)) };
  }

  it("are shown without the challenge password or the extensions", () => {
    expect(linesOf(request)).toEqual({
      "Challenge password": ["Present. Its value is not shown"],
      "Unstructured name": ["Example Ltd"],
    });
  });

  it("do not give away a damaged challenge password", () => {
    const withoutSet = der.sequence(der.oid("1.2.840.113549.1.9.7"), utf8("open-sesame"));
    expect(describeAttributes(withAttributes(withoutSet, utf8("open-sesame")))).toEqual([
      { name: "Challenge password", oid: "1.2.840.113549.1.9.7", state: "damaged", lines: [] },
    ]);
  });

  it("include Windows' own, a statement of possession, and unknown ones", () => {
    const { issuer, serial } = made.certificate;
    const client = der.sequence(der.integer(5), utf8("pc.test"), utf8("admin"), utf8("certreq"));
    const setting = der.sequence(der.bmpString("Password"), der.bmpString("open-sesame"));
    const statement = der.sequence(der.sequence(issuer.der, der.integer(255)));
    const lines = linesOf(
      withAttributes(
        attribute("1.3.6.1.4.1.311.21.20", client),
        attribute("1.3.6.1.4.1.311.13.2.1", setting),
        attribute("1.3.6.1.4.1.311.13.1", made.der),
        attribute("1.3.6.1.4.1.22112.2.1", statement),
        attribute("1.2.3", utf8("a\u202eb")),
      ),
    );
    expect(lines).toEqual({
      "Made by": ["User: admin", "Computer: pc.test", "Program: certreq"],
      "Enrolment setting": ["Password: Present. Its value is not shown"],
      Renews: ["CN=old.test", `Serial number ${serial.toString(16)}`],
      "Statement of possession": ["Signed with the key of certificate ff", "Issued by CN=old.test"],
      "1.2.3": ["a\\u{202E}b"],
    });
  });
});
