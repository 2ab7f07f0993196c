import { expect, test } from "vitest";
import { Asn1 } from "@/lib/pki/asn1/reader";
import { Tag } from "@/lib/pki/asn1/tags";
import * as der from "@/lib/pki/asn1/writer";
import { PASSWORD, sampleCertificate, sampleKey } from "@/testing/keystores";
import { MUTATION_TIMEOUT, readMutations } from "@/testing/mutation";
import { keyEntries, type Keystore } from "../core/model";
import type { Derivation } from "./details";
import { encryptFor } from "./encryption";
import { readBcfks, writeBcfks } from "./file";
import { generalizedTime, readObjects, writeObjects } from "./objects";

const pbkdf2: Derivation = {
  kdf: { kind: "pbkdf2", digest: "sha512", iterations: 1 },
  saltBytes: 8,
};
const scrypt: Derivation = { kdf: { kind: "scrypt", N: 2, r: 2, p: 1 }, saltBytes: 8 };
const text = (value) => der.tagged(Tag.utf8String, [Buffer.from(value)]);
const [created, modified] = [1e12, 2e12].map((time) => generalizedTime(new Date(time)));
const object = (type, alias, data) =>
  der.sequence(
    der.integer(type),
    text(alias),
    created,
    modified,
    der.octetString(data),
    text("A comment"),
  );

const issuer = sampleCertificate("issuer");
const secret = der.sequence(der.oid("2.16.840.1.101.3.4.1"), der.octetString(Buffer.alloc(16)));
const privateKey = der.sequence(
  await encryptFor(
    "PRIVATE_KEY_ENCRYPTION",
    PASSWORD,
    { ...pbkdf2, mode: "CCM" },
    sampleKey("issuer"),
  ),
  der.sequence(issuer),
);
const objects = der.sequence(
  object(0, "certificate", issuer),
  object(1, "private", privateKey),
  object(
    2,
    "secret",
    await encryptFor("SECRET_KEY_ENCRYPTION", PASSWORD, { ...scrypt, mode: "KWP" }, secret),
  ),
  object(3, "protected", privateKey),
  object(4, "data", Buffer.from("data")),
  object(99, "future", Buffer.from("unknown")),
);

async function storeOf(
  bytes: Buffer,
  derivation = pbkdf2,
  mode: "CCM" | "KWP" = "CCM",
): Promise<Keystore> {
  const { entries, otherObjects } = await readObjects(Asn1.parse(bytes));
  return {
    format: "bcfks",
    entries,
    password: PASSWORD,
    integrity: "verified",
    bcfks: {
      encryption: { ...derivation, mode },
      integrity: { ...derivation, kind: "mac", digest: "sha512", keyBytes: 64 },
      creationDate: created,
      comment: text("About the store"),
      otherObjects,
    },
  };
}

test.each([pbkdf2, scrypt, { ...scrypt, obeysP: true }])(
  "comments, dates, unknown objects and %j survive a save",
  async (derivation) => {
    const store = await storeOf(objects, derivation);
    const saved = await readBcfks(await writeBcfks(store), PASSWORD);
    expect(saved.bcfks).toEqual(store.bcfks);
    expect(await writeObjects(saved, new Date())).toEqual(objects);
  },
);

test("an entry cannot take the name of an unknown object", async () => {
  const store = await storeOf(objects);
  const entries = [{ ...store.entries[0], alias: "future" }];
  await expect(writeBcfks({ ...store, entries })).rejects.toMatchObject({ code: "already-exists" });
});

test("too much key derivation is refused before any is done", async () => {
  const bytes = await writeBcfks(
    await storeOf(objects, { ...scrypt, kdf: { kind: "scrypt", N: 2, r: 1, p: 1 } }),
  );
  const [storeData, check] = Asn1.parse(bytes).children;
  const costly = (...numbers) =>
    der.algorithm(
      check.at(1).at(0).oid(),
      der.sequence(der.octetString(Buffer.alloc(8)), ...numbers.map((one) => der.integer(one))),
    );
  // The first needs too many rounds, and the second too much memory.
  for (const kdf of [costly(1024, 1024, 1, 64), costly(2 ** 22, 1, 1, 64)]) {
    const altered = der.sequence(
      storeData.bytes,
      der.sequence(check.at(0).bytes, kdf, check.at(2).bytes),
    );
    await expect(readBcfks(altered, PASSWORD)).rejects.toMatchObject({ code: "limit-exceeded" });
  }
});

async function useObjects(bytes: Buffer) {
  const store = await storeOf(bytes);
  for (const { key } of keyEntries(store)) await key.opener?.open(key, PASSWORD);
  await writeObjects(store, new Date());
}
const read = (bytes: Buffer) => readBcfks(bytes, PASSWORD);
// With no entries, most mutations fall on the settings rather than on the cipher text.
const empty = der.sequence();

test.each([
  ["objects", objects, useObjects],
  ["PBKDF2 and CCM", await writeBcfks(await storeOf(empty)), read],
  ["scrypt and KWP", await writeBcfks(await storeOf(empty, scrypt, "KWP")), read],
])(
  "mutations of %s give a result or one of our errors",
  async (_, original, use) => {
    const { crashes, refused } = await readMutations(original, use);
    expect([crashes, refused > 0]).toEqual([[], true]);
  },
  MUTATION_TIMEOUT,
);
