import { createPrivateKey, generateKeyPairSync } from "node:crypto";
import { expect, test } from "vitest";
import { inspect } from "@/lib/keystore/inspect";
import { sample, sampleCertificate, sampleKey, serverChain } from "@/testing/keystores";
import { publicKeyOf } from "../keys/keys";
import { readCertificates, readPrivateKey } from "./read";

const asJwk = (key) => key.export({ format: "jwk" });
const server = {
  ...asJwk(createPrivateKey(sample("server.key"))),
  kid: "web",
  x5c: serverChain().map((der) => der.toString("base64")),
};

test.each([
  ["ec", { namedCurve: "P-256" }],
  ["ec", { namedCurve: "P-521" }],
  ["ed25519", {}],
  ["x25519", {}],
])("a %s key is read, and refused if its halves differ", async (type, options) => {
  const { privateKey, publicKey } = generateKeyPairSync(type, options);
  const spki = publicKey.export({ type: "spki", format: "der" });
  expect(publicKeyOf(await readPrivateKey(JSON.stringify(asJwk(privateKey))))).toEqual(spki);
  expect((await inspect(JSON.stringify(asJwk(publicKey)))).objects).toEqual([
    { kind: "public-key", spki },
  ]);
  const { d } = asJwk(generateKeyPairSync(type, options).privateKey);
  await expect(readPrivateKey(JSON.stringify({ ...asJwk(publicKey), d }))).rejects.toThrow(
    "damaged",
  );
});

test.each(
  Object.entries({
    "as it is": (json) => json,
    "in UTF-16": (json) => Buffer.from(`\ufeff${json}`, "utf16le"),
    "in a quoted mail": (json) => `Here it is:\n${json}\nRegards`.replace(/^/gm, "> "),
    "with typographic quotes": (json) =>
      json.replace(/"([^"]*)"/g, "“$1”").replaceAll(" ", "\u00a0"),
    "as a string in JSON": (json) => JSON.stringify({ value: json }),
    "in a Kubernetes secret": (json) =>
      `data:\n  key.json: ${Buffer.from(json).toString("base64")}\n`,
  }),
)("a private key with its chain, %s", async (_, mangle) => {
  const input = mangle(JSON.stringify(server, undefined, 2));
  expect(await readPrivateKey(input)).toEqual(sampleKey("server"));
  expect(readCertificates(input).map(({ der }) => der)).toEqual(serverChain());
});

test("a set gives all that it can, and names the rest", async () => {
  const { kty, n, e } = server;
  const keys = [
    { kty, n, e, kid: "old", x5c: [sampleCertificate("root").toString("base64")] },
    { kty: "oct", k: "c2VjcmV0", kid: "hmac" },
    { kty: "AKP" },
  ];
  const { objects, warnings } = await inspect(
    JSON.stringify({ keys, crl: sample("issuer.crl").toString() }),
  );
  expect(objects.map(({ kind }) => kind)).toEqual(["public-key", "certificate", "crl"]);
  expect(warnings).toEqual([
    expect.stringMatching(/"old" has a certificate .* for another key/),
    expect.stringMatching(/"hmac" is a secret key/),
    expect.stringMatching(/Key 3 is of a type that is not supported/),
  ]);
});

test("PEM beside a JWK is read too", async () => {
  const { objects } = await inspect(
    `${JSON.stringify({ ...server, x5c: undefined })}\n${sample("root.pem")}`,
  );
  expect(objects.map(({ kind }) => kind)).toEqual(["private-key", "certificate"]);
});

test("what is wrong with a JWK is said", async () => {
  const { kty, n, e, d } = server;
  await expect(readPrivateKey(JSON.stringify({ kty, n, e, d }))).rejects.toThrow("needs p, q");
  await expect(inspect(JSON.stringify({ kty, n, e }).slice(0, -9))).rejects.toThrow(
    "JSON is damaged",
  );
});

test("a certificate is read from Azure Key Vault's JSON, whose policy names a key type", () => {
  const [certificate] = serverChain();
  const policy = { key_props: { kty: "RSA", key_size: 2048, exportable: true } };
  const json = JSON.stringify({ cer: certificate.toString("base64"), policy });
  expect(readCertificates(json).map(({ der }) => der)).toEqual([certificate]);
});

test("a member that is null is absent, and PEM in a member is read", async () => {
  const { kty, n, e } = server;
  const jwk = { kty, n, e, d: null, crv: null, x5u: null, pem: sample("root.pem").toString() };
  const { objects, warnings } = await inspect(JSON.stringify(jwk));
  expect(objects.map(({ kind }) => kind)).toEqual(["public-key", "certificate"]);
  expect(warnings).toEqual([]);
});
