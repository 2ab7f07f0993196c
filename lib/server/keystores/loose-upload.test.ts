import { beforeAll, beforeEach, describe, expect, it } from "vitest";
import { zipOf } from "@/testing/archives";
import { downloadKeystore, throughEdge } from "@/testing/edge";
import { PASSWORD, sample, scratchFile } from "@/testing/keystores";
import { makeCertificate, makeHierarchy } from "@/testing/openssl-pki";
import { auditEvents, signedIn, useServices } from "@/testing/services";
import { keytool, missing, openssl } from "@/testing/tools";
import { db } from "../base/db";
import {
  createKeystoreFromFiles,
  keystoreFromFilesInput,
  looseFilesInput,
  offerForUpload,
} from "./loose-upload";

useServices();

const offer = throughEdge("keystore.upload", looseFilesInput, offerForUpload);
const create = throughEdge("keystore.create", keystoreFromFilesInput, createKeystoreFromFiles);
const KEY_PASSWORD = "the key's password";

describe.skipIf(missing("openssl", "keytool"))("an upload of keys and certificates", () => {
  let root, intermediate, leaf, stranger, actor;
  beforeAll(() => {
    ({ root, intermediate, leaf } = makeHierarchy());
    stranger = makeCertificate("stranger", { key: "rsa" });
  });
  beforeEach(async () => void (actor = await signedIn("operator")));
  const encrypted = (...form) =>
    openssl(["pkey", "-in", leaf.keyFile, "-aes256", "-passout", `pass:${KEY_PASSWORD}`, ...form]);

  async function made(fields) {
    const { id, warnings } = await create(actor, { newPassword: PASSWORD, ...fields });
    return { warnings, file: scratchFile((await downloadKeystore(actor, { id })).bytes) };
  }
  const listing = (file) => keytool(["-list", "-v", "-keystore", file, "-storepass", PASSWORD]);
  const fingerprintsIn = (text) => [...text.matchAll(/SHA256: (\S+)/g)].map(([, hex]) => hex);

  it.each(
    Object.entries({
      "one file, key last": () => [root.pem + leaf.pem + intermediate.pem + leaf.key],
      "DER and PEM files": () => [intermediate.der, leaf.key, root.pem, leaf.der],
      "certbot's four": () => [leaf.pem, intermediate.pem, leaf.pem + root.pem, leaf.key],
      "encrypted PKCS#8": () => [encrypted(), root.pem + intermediate.pem + leaf.pem],
      "an old encrypted key from Notepad": () => [
        Buffer.from(`\uFEFF${encrypted("-traditional")}${leaf.pem}`.replaceAll("\n", "\r\n")),
        Buffer.from(`\uFEFF${root.pem}${intermediate.pem}`, "utf16le"),
      ],
      "a ZIP": () => [zipOf({ "a.key": leaf.key, b: leaf.pem, c: root.pem + intermediate.pem })],
    }),
  )("makes a keystore that keytool and OpenSSL read, from %s", async (_, files) => {
    const fields = { file: files(), password: KEY_PASSWORD };
    expect(await offer(actor, fields)).toMatchObject({
      keys: [{ alias: "localhost", chain: ["localhost", "Test Issuing CA", "Test Root"] }],
      warnings: [],
    });
    expect(await db().keystore.count()).toBe(0);

    const { file } = await made(fields);
    expect(fingerprintsIn(listing(file))).toEqual(
      [leaf, intermediate, root].map(({ fingerprint }) => fingerprint),
    );
    expect(openssl(["pkcs12", "-in", file, "-passin", `pass:${PASSWORD}`, "-nodes"])).toContain(
      leaf.key,
    );
    expect(JSON.stringify(await auditEvents())).not.toContain(KEY_PASSWORD);
  });

  it("gives each key an entry, and says what is missing or left out", async () => {
    const file = [stranger.key, leaf.pem, root.pem, leaf.key + stranger.pem];
    const { file: jks, warnings } = await made({ file, format: "jks" });
    expect(listing(jks)).toMatch(/Keystore type: JKS[^]*contains 2 entries/);
    expect(warnings.join()).toContain('The chain stops before "Test Issuing CA"');
    expect(warnings.join()).toContain('no part of this key\'s chain: "Test Root".');
    await expect(made({ file, alias: "one" })).rejects.toMatchObject({ field: "alias" });
  });

  it("offers a truststore for certificates alone, and leaves a keystore to the upload", async () => {
    expect(await offer(actor, { file: [root.pem, root.der, leaf.pem] })).toEqual({
      make: "truststore",
      certificates: 2,
    });
    expect(await offer(actor, { file: sample("store.jks") })).toBeUndefined();
    expect(await offer(actor, { file: "not anything" })).toBeUndefined();
    await expect(made({ file: root.pem })).rejects.toThrow("a private key is needed");
  });

  it.each([
    ["password", "This private key is encrypted", () => ({ file: [encrypted(), leaf.pem] })],
    ["password", "does not open", () => ({ file: [encrypted(), leaf.pem], password: "wrong" })],
    ["file", "certificate too", () => ({ file: leaf.key })],
    ["file", "No certificate here belongs", () => ({ file: [leaf.key, stranger.pem] })],
    ["file", "Upload it alone", () => ({ file: [sample("store.jks"), leaf.pem] })],
    ["file", "b.txt: This is not", () => ({ file: [leaf.key, "hello"], fileName: ["a", "b.txt"] })],
  ])("says beside the %s: %s", async (field, words, fields) => {
    await expect(offer(actor, fields())).rejects.toMatchObject({
      field,
      message: expect.stringContaining(words),
    });
  });
});
