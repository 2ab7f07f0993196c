/** BKS, UBER and BCFKS, with Bouncy Castle as the maker of the samples and the judge of what is saved. */
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, describe, expect, test } from "vitest";
import { javaProgram } from "@/testing/java";
import {
  javaViews,
  KEY_PASSWORD,
  PASSWORD,
  sampleCertificate,
  sampleKey,
  samplePath,
  viewOf,
} from "@/testing/keystores";
import { missing, run, scratchFolder } from "@/testing/tools";
import { conversionLosses, convertKeystore } from "./convert";
import { FORMATS } from "./core/formats";
import { findEntry } from "./core/model";
import { generateSecretKey, passphraseKey } from "./core/secret-key";
import { addKeyPair, addSecretKey, deleteEntries, renameEntry } from "./edit";
import { unlockPrivateKey, unlockSecretKey } from "./entry-keys";
import { inspect } from "./inspect";
import { openKeystore } from "./open";
import { changeStorePassword } from "./passwords";
import { saveKeystore } from "./save";
import { describeProtection, keystoreWarnings } from "./warnings";

const PROTECTIONS = {
  BKS: "Version 2, keys 3DES, MAC SHA-1",
  "BKS-V1": "Version 1, keys 3DES, MAC SHA-1",
  UBER: "Keys 3DES, whole file Twofish, SHA-1 integrity check",
  BCFKS: "AES-256-CCM (PBKDF2 with SHA-512), MAC SHA-512",
  "BCFKS-scrypt": "AES-256-CCM (scrypt), MAC SHA-512",
  "BCFKS-kwp": "AES-256-KWP (PBKDF2 with SHA3-512), MAC SHA3-512",
};
const TYPES = ["BKS", "BKS-V1", "UBER", "BCFKS"];
const keyPasswords = new Map([["own", KEY_PASSWORD]]);

describe.skipIf(missing("java", "bcprov"))("files that Bouncy Castle wrote", () => {
  const folder = scratchFolder();
  const bytesOf = (name) => readFileSync(join(folder, name));
  const open = (name, password = PASSWORD) => openKeystore(bytesOf(name), password);
  const reopen = async (store) => openKeystore(await saveKeystore(store), store.password);
  const forJava = async (store) => ({
    bytes: await saveKeystore(store),
    password: store.password,
    type: FORMATS[store.format].javaProvider === "BC" ? FORMATS[store.format].javaName : "",
  });

  beforeAll(() => {
    run("java", [...javaProgram("BouncyCastleSamples"), folder, samplePath("store.p12")]);
  }, 120_000);

  test("are read as it reads them, and keep their protection through edits", async () => {
    const [files, stores] = [[], []];
    for (const [name, protection] of Object.entries(PROTECTIONS)) {
      const store = await open(name);
      let edited = renameEntry(deleteEntries(store, ["DESede"]), "server", "WebServer");
      edited = await addKeyPair(edited, {
        alias: "Issuer",
        privateKey: sampleKey("issuer"),
        chain: [sampleCertificate("issuer")],
      });
      edited = await addSecretKey(edited, { alias: "new", secret: generateSecretKey("AES") });
      edited = await changeStorePassword(edited, "pässword-€");
      expect([store, await reopen(edited)].map(describeProtection)).toEqual([
        protection,
        protection,
      ]);
      expect(Object.keys(await viewOf(edited))).toEqual(
        expect.arrayContaining(["WebServer", "Issuer", "own", "rööt"]),
      );
      const saved = await forJava(edited);
      files.push({ bytes: bytesOf(name), type: saved.type }, saved);
      stores.push(store, edited);
    }
    expect(javaViews(files)).toEqual(await Promise.all(stores.map(viewOf)));
  }, 120_000);

  test("convert to each other, to Java's formats and back, with an empty password too", async () => {
    const stores = [];
    let store = deleteEntries(await open("UBER"), ["Camellia"]);
    for (const format of ["bcfks", "bks", "pkcs12", "uber", "pkcs12", "bcfks"] as const) {
      const own = FORMATS[store.format].ownKeyPasswords && stores.length < 3;
      store = await convertKeystore(store, {
        format,
        keyPasswords: own ? keyPasswords : undefined,
      });
      stores.push((store = await reopen(store)));
    }
    for (const type of TYPES)
      stores.push(await changeStorePassword(await open(`${type}-empty-password`, ""), ""));
    expect(stores[5].entries).toHaveLength(5);
    expect(javaViews(await Promise.all(stores.map(forJava)))).toEqual(
      await Promise.all(stores.map(viewOf)),
    );
  }, 120_000);

  test.each(TYPES)("%s tells a wrong password from an altered file", async (type) => {
    await expect(open(type, "another")).rejects.toThrow("does not open this keystore");
    const bytes = bytesOf(type);
    bytes[bytes.length - (type === "UBER" ? 200 : 1)] ^= 1;
    await expect(openKeystore(bytes, PASSWORD)).rejects.toMatchObject({ code: "wrong-password" });
    const locked = await openKeystore(bytesOf(type));
    expect(locked.entries).toHaveLength(type.startsWith("BKS") ? 6 : 0);
    await expect(saveKeystore(locked)).rejects.toMatchObject({ code: "keystore-locked" });
    const codes = keystoreWarnings(await open(type)).map(({ code }) => code);
    expect(codes).toEqual(type === "BKS-V1" ? ["weak-integrity"] : []);
  });

  test.each(TYPES)("%s keeps raw data, and aliases that differ only in case", async (type) => {
    const store = await reopen(await changeStorePassword(await open(`${type}-rare`), "another"));
    expect((await unlockSecretKey(store, "data")).material.toString()).toBe("own bytes");
    const twins = (one) => ["twin", "TWIN"].map((alias) => findEntry(one, alias)?.["certificate"]);
    const [server, issuer] = ["server", "issuer"].map(sampleCertificate);
    expect(twins(store)).toEqual([server, issuer]);
    for (const [deleted, alias, certificate] of [
      ["twin", "TWIN", issuer],
      ["TWIN", "twin", server],
    ] as const) {
      const { entries } = await reopen(deleteEntries(store, [deleted]));
      expect(entries.filter(({ kind }) => kind === "certificate")).toMatchObject([
        { alias, certificate },
      ]);
    }
  });

  test("a public key, and a secret key with a chain, are known for what they are", async () => {
    const store = await reopen(await changeStorePassword(await open("BKS-rare"), PASSWORD));
    const { objects } = await inspect(await saveKeystore(store), PASSWORD);
    const kindOf = (alias) => objects.find((object) => object.alias === alias).kind;
    expect(["public", "chained-secret"].map(kindOf)).toEqual(["public-key", "secret-key"]);
    await expect(unlockPrivateKey(store, "chained-secret")).rejects.toThrow("no private key");

    const lost = async (format) =>
      (await conversionLosses(store, { format }))
        .filter(({ alias }) => !/twin/i.test(alias))
        .map(({ alias, effect }) => `${alias} ${effect}`)
        .sort();
    expect(await lost("uber")).toEqual([]);
    expect(await lost("bcfks")).toEqual(["chained-secret changed", "public dropped"]);
    expect(await lost("jceks")).toEqual([
      "chained-secret changed",
      "data dropped",
      "public dropped",
    ]);
    const converted = await convertKeystore(store, { format: "bcfks", acceptLosses: true });
    const secret = await unlockSecretKey(await reopen(converted), "chained-secret");
    expect(secret).toEqual({ algorithm: "AES", material: Buffer.alloc(16) });
  });

  test("a signed BCFKS file is read and named, and must be converted to be edited", async () => {
    const store = await open("BCFKS-signed", "");
    expect(describeProtection(store)).toContain("signed with SHA512withRSA");
    expect(await unlockPrivateKey(store, "server")).toHaveLength(sampleKey("server").length);
    await expect(saveKeystore(store)).rejects.toThrow("Convert it first");
    const copy = await convertKeystore(store, {
      format: "bcfks",
      password: PASSWORD,
      keyPasswords,
    });
    expect(describeProtection(await reopen(copy))).toBe(PROTECTIONS.BCFKS);
  });

  test("what Bouncy Castle could not load is not added", async () => {
    const store = await open("BCFKS");
    await expect(addSecretKey(store, { alias: "a", secret: passphraseKey("b") })).rejects.toThrow(
      "BCFKS cannot hold passphrases",
    );
    await expect(
      addKeyPair(store, { alias: "a", privateKey: sampleKey("issuer"), chain: [] }),
    ).rejects.toThrow("needs a certificate");
  });

  test.each(["BKS", "UBER"])("%s with too many iterations is refused", async (type) => {
    const bytes = bytesOf(type);
    bytes.writeUInt32BE(2 ** 31 - 1, 28);
    await expect(openKeystore(bytes, PASSWORD)).rejects.toMatchObject({ code: "limit-exceeded" });
  });
});
