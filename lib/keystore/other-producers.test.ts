import { createPublicKey } from "node:crypto";
import { describe, expect, test } from "vitest";
import { Asn1 } from "@/lib/pki/asn1/reader";
import * as der from "@/lib/pki/asn1/writer";
import { readCertificates } from "@/lib/pki/input/read";
import { certificatesToPkcs7 } from "@/lib/pki/objects/cms";
import {
  javaViews,
  PASSWORD,
  sample,
  sampleKey,
  samplePath,
  scratchFile,
  serverChain,
  viewOf,
} from "@/testing/keystores";
import { bag, pfx } from "@/testing/pkcs12";
import { attempt, missing, openssl } from "@/testing/tools";
import { keyEntries } from "./core/model";
import { addCertificates } from "./edit";
import { checkKeyWork, unlockPrivateKey } from "./entry-keys";
import { inspect } from "./inspect";
import { openKeystore } from "./open";
import { changeStorePassword } from "./passwords";
import { createKeystore, saveKeystore } from "./save";

const chain = serverChain();
const kinds = async (input) => (await inspect(input, PASSWORD)).objects.map(({ kind }) => kind);
const armoured = (label, bytes) =>
  `-----BEGIN ${label}-----\n${bytes.toString("base64")}\n-----END ${label}-----\n`;

test("NSS's own form of PKCS#5 with SHA-1 opens", async () => {
  const store = await openKeystore(sample("nss.p12"), PASSWORD);
  expect(store.entries).toMatchObject([{ alias: "server", chain }]);
  expect(await unlockPrivateKey(store, "server")).toEqual(sampleKey("server"));
});

test.skipIf(missing("java"))(
  "certificates stored as PEM or padded are those that Java sees",
  async () => {
    const certificates = [
      { alias: "pem", certificate: sample("root.pem") },
      { alias: "padded", certificate: Buffer.concat([chain[1], Buffer.alloc(3)]) },
    ];
    const files = await Promise.all(
      ["jks", "pkcs12"].map((format) =>
        saveKeystore(addCertificates(createKeystore({ format, password: PASSWORD }), certificates)),
      ),
    );
    const views = await Promise.all(
      files.map(async (bytes) => viewOf(await openKeystore(bytes, PASSWORD))),
    );
    expect(views).toEqual(javaViews(files.map((bytes) => ({ bytes }))));
  },
);

test.each([
  ["PKCS #7 SIGNED DATA", certificatesToPkcs7(chain), 3],
  ["CERTIFICATE CHAIN", certificatesToPkcs7(chain), 3],
  ["PKCS12", sample("store.p12"), 7],
  ["ECDSA PRIVATE KEY", sampleKey("issuer"), 1],
])("a %s block is not passed over beside another", async (label, bytes, count) => {
  expect(await kinds(armoured(label, bytes) + sample("unrelated.pem"))).toHaveLength(count + 1);
});

test.each(["pem", "der"])("a PKCS#1 public key is read from %s", async (format) => {
  const key = createPublicKey(sample("server.key"));
  expect((await inspect(key.export({ type: "pkcs1", format }))).objects).toEqual([
    { kind: "public-key", spki: key.export({ type: "spki", format: "der" }) },
  ]);
});

test("trust settings with a key identifier are not taken for a key", async () => {
  const settings = der.sequence(
    der.sequence(der.oid("1.3.6.1.5.5.7.3.1")),
    der.octetString(Buffer.alloc(20)),
  );
  const text = armoured("TRUSTED CERTIFICATE", Buffer.concat([chain[2], settings]));
  expect(await kinds(text)).toEqual(["certificate"]);
});

describe.skipIf(missing("openssl"))("OpenSSL's rarer output", () => {
  const key = samplePath("server.key");

  test("a Netscape sequence gives its certificates", () => {
    const bundle = scratchFile(Buffer.concat(["server.pem", "issuer.pem", "root.pem"].map(sample)));
    const found = readCertificates(openssl(["nseq", "-toseq", "-in", bundle]));
    expect(found.map((certificate) => certificate.der)).toEqual(chain);
  });

  test("an encrypted message is named, and not called damaged", async () => {
    const message = openssl([
      "cms",
      "-encrypt",
      "-in",
      key,
      "-outform",
      "pem",
      samplePath("server.pem"),
    ]);
    expect((await inspect(message)).summary).toBe("An encrypted PKCS#7 message");
  });

  test.each([
    ["PVK", ["rsa", "-in", key, "-outform", "PVK", "-pvk-none"]],
    ["key blob", ["rsa", "-in", key, "-outform", "MSBLOB"]],
    ["SPKAC", ["spkac", "-key", key]],
    ["parameters", ["ecparam", "-name", "prime256v1"]],
    ["parameters", ["genpkey", "-genparam", "-algorithm", "DH", "-pkeyopt", "group:ffdhe2048"]],
  ])("%s is named", async (words, command) => {
    await expect(inspect(attempt("openssl", command).bytes)).rejects.toThrow(words);
  });
});

describe("limits", () => {
  test("a DSA key over the limit is refused before its public half is computed", async () => {
    const huge = der.integer(2n ** 60_000n - 1n);
    const algorithm = der.algorithm("1.2.840.10040.4.1", der.sequence(huge, huge, der.integer(3)));
    await expect(
      inspect(der.sequence(der.integer(0), algorithm, der.octetString(huge))),
    ).rejects.toThrow("The key size");
  });

  test("a list that is too long is refused", () => {
    const list = (length) => Asn1.parse(der.sequence(Buffer.alloc(2 * length, "0500", "hex")));
    expect(list(100_001).children).toHaveLength(100_001);
    expect(() => list(2_000_001).children).toThrow("2,000,000");
  });

  test("a password change has a larger budget than a reading", async () => {
    // Java's cost for a JCEKS key. The short salt ends each derivation before it starts.
    const parameters = der.sequence(der.octetString(Buffer.alloc(1)), der.integer(200_000));
    const key = der.sequence(
      der.algorithm("1.3.6.1.4.1.42.2.19.1", parameters),
      der.octetString(Buffer.alloc(8)),
    );
    const storeOf = (count) => openKeystore(pfx(Array(count).fill(bag(2, key))), PASSWORD);
    const [most, tooMany] = await Promise.all([1000, 1001].map(storeOf));
    expect(() => checkKeyWork(keyEntries(most))).toThrow("50,000,000");
    await expect(changeStorePassword(most, "new")).rejects.toThrow("settings are invalid");
    await expect(changeStorePassword(tooMany, "new")).rejects.toThrow("400,000,000");
  });
});
