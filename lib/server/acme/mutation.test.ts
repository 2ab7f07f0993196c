/** Whatever a client sends, a parser gives a value or an ACME problem. MUTATION_CASES runs more. */
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { redirectTarget } from "@/lib/peer/challenges/http-01";
import { whyNotProof } from "@/lib/peer/challenges/tls-alpn-01";
import { encodeGeneralNames, extension } from "@/lib/pki/extensions/build";
import { createCertificate } from "@/lib/pki/issuing/certificate";
import { publicKeyOf } from "@/lib/pki/keys/keys";
import { parseName } from "@/lib/pki/x509/name-parser";
import { softwareSigner } from "@/lib/pki/x509/signer";
import { csrFor, ecKey, encode, publicJwk, rsaKey, signJws } from "@/testing/acme-client";
import { readAccountKey } from "./account-key";
import { contactColumn } from "./account-object";
import { readRequestFor } from "./certificate-request";
import { hostOf, type Identifier, nameOf, readIdentifier } from "./identifiers";
import { parseAs, parseJson, parseJws, payloadOf } from "./jws";
import { NEW_ORDER } from "./new-order";
import { AcmeProblem } from "./problem";
import { parseCertificateId } from "./renewal-info";

const numRuns = Number(process.env.MUTATION_CASES ?? 1500);
const PIECES = [
  ...'{}[]",:.*-_=@/%\\#? \n\x0009aAü\u202e',
  "",
  "null",
  "::",
  "0x",
  "xn--",
  "\\u0000",
  "__proto__",
  "9".repeat(70),
];
const APP: Identifier = { type: "dns", value: "app.corp.test" };

/** `seed` with a few pieces put in, or over what was there. */
function mutations(seeds: string[], piece: fc.Arbitrary<string>) {
  const edits = fc.array(fc.record({ place: fc.nat(), removed: fc.nat(2), piece }), {
    maxLength: 4,
  });
  return fc.tuple(fc.constantFrom(...seeds), edits).map(([seed, all]) =>
    all.reduce((text, edit) => {
      const at = edit.place % (text.length + 1);
      return text.slice(0, at) + edit.piece + text.slice(at + edit.removed);
    }, seed),
  );
}

function check(inputs: fc.Arbitrary<string>, parse: (text: string) => unknown) {
  const survives = (text: string) => {
    try {
      parse(text);
    } catch (error) {
      if (!(error instanceof AcmeProblem)) throw error;
      expect(error.message).not.toMatch(/[\p{Cc}\p{Cf}]/u);
    }
  };
  fc.assert(fc.property(inputs, survives), { seed: 15, numRuns });
}

const texts = (...seeds: string[]) => mutations(seeds, fc.constantFrom(...PIECES));
const bytes = (seed: Buffer) =>
  mutations(
    [seed.toString("latin1")],
    fc.nat(255).map((code) => String.fromCharCode(code)),
  );
const json = (text: string) => parseJson(Buffer.from(text), "It");

describe("mutated", { timeout: 0 }, () => {
  const key = ecKey();
  const header = { alg: "ES256", jwk: publicJwk(key), url: "https://ca.test/", nonce: "AAAA" };
  const envelope = signJws(key, header, { contact: [] });

  test("envelopes", () =>
    check(texts(JSON.stringify(envelope)), (text) => payloadOf(parseJws(json(text), "It"))));

  test("protected headers", () =>
    check(texts(JSON.stringify(header)), (text) =>
      parseJws({ ...envelope, protected: encode(json(text)) }, "It"),
    ));

  test("keys", () =>
    check(texts(...[key, rsaKey()].map((one) => JSON.stringify(publicJwk(one)))), (text) =>
      readAccountKey(json(text)),
    ));

  test("orders", () =>
    check(
      texts(JSON.stringify({ identifiers: [APP], notAfter: "2030-01-31T00:00:00+01:00" })),
      (text) => {
        const { identifiers, notAfter } = parseAs(NEW_ORDER, json(text), "It");
        expect(notAfter?.getTime()).not.toBeNaN();
        identifiers.forEach(readIdentifier);
      },
    ));

  test.each([
    ["dns", ["*.App.corp.test", "xn--bcher-kva.test", "a.1"]],
    ["ip", ["10.0.0.1", "2001:db8::1", "::ffff:1.2.3.4"]],
  ])("%s identifiers, which are validated and certified as one name", (type, seeds) =>
    check(texts(...seeds), (value) => {
      const identifier = readIdentifier({ type, value });
      const host = hostOf(identifier);
      const inUrl = host.includes(":") ? `[${host}]` : host;
      expect([nameOf(identifier).value, new URL(`http://${inUrl}/`).host]).toEqual([
        identifier.value,
        inUrl,
      ]);
    }),
  );

  test("contacts", () =>
    check(texts("mailto:ops@corp.test"), (url) =>
      expect(contactColumn([url])).toMatch(/^[!-~]+$/),
    ));

  test("certificate identifiers", () =>
    check(texts("aYhba4dGQEHhs3uEe6CuLN4ByNQ.AIdlQyE"), parseCertificateId));

  test("certificate requests", async () => {
    const der = Buffer.from(await csrFor([APP.value], { subject: `CN=${APP.value}` }), "base64url");
    check(bytes(der), (text) => readRequestFor([APP], Buffer.from(text, "latin1")));
  });

  test("redirects, which lead only to the web ports", () =>
    check(texts("https://b.test:443/x?y", "//[::1]:80/", "../x"), (location) => {
      const url = redirectTarget(location, new URL("http://a.test:5002/"), {
        httpPort: 5002,
        tlsPort: 5001,
      });
      if (url) expect(url.href).toMatch(/^https?:\/\/[^/@]+:500[12]\//);
    }));

  test("tls-alpn-01 certificates, which prove nothing without the digest", async () => {
    const pkcs8 = key.export({ type: "pkcs8", format: "der" });
    const extensions = [
      extension("subjectAltName", encodeGeneralNames([nameOf(APP)])),
      {
        oid: "1.3.6.1.5.5.7.1.31",
        critical: true,
        value: Buffer.from(`0420${"00".repeat(32)}`, "hex"),
      },
    ];
    const fields = {
      subject: parseName("CN=a"),
      spki: publicKeyOf(pkcs8),
      notBefore: new Date(0),
      notAfter: new Date(0),
      extensions,
    };
    const { der } = await createCertificate(fields, softwareSigner(pkcs8));
    const challenge = { host: APP.value, token: "a", keyAuthorization: "a.b" };
    check(bytes(der), (text) =>
      expect(whyNotProof(Buffer.from(text, "latin1"), challenge)).toBeDefined(),
    );
  });
});
