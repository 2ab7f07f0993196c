import { expect, test } from "vitest";
import { twofishCbc } from "@/lib/pki/pbe/twofish";
import { PASSWORD, sampleCertificate, sampleKey } from "@/testing/keystores";
import { MUTATION_TIMEOUT, readMutations } from "@/testing/mutation";
import { DataInput, long, sized, unsigned, utf } from "../core/data-stream";
import { keyEntries, type Keystore } from "../core/model";
import { uberCodec } from "./codec";
import { readEntries, writeEntries } from "./entries";
import { readBks, writeBks } from "./file";
import { sealKey } from "./keys";

test("Twofish gives the last 256-bit result of its authors' table of known answers", async () => {
  let [key, block]: Buffer[] = [Buffer.alloc(32), Buffer.alloc(16)];
  for (let round = 1; round <= 49; round++) {
    const cipherText = await twofishCbc("encrypt", key, Buffer.alloc(16), block);
    [key, block] = [Buffer.concat([block, key], 32), cipherText];
  }
  expect(block.toString("hex")).toBe("37fe26ff1cf66175f5ddf4c33b97a205");
});

const certificate = [utf("X.509"), ...sized(sampleCertificate("issuer"))];
const entry = (type, alias, chain, ...content) => [
  ...[unsigned(type, 1), utf(alias), long(1_500_000_000_000n), unsigned(chain ? 1 : 0, 4)],
  ...(chain ? certificate : []),
  ...content,
];
const plainKey = (type, format, bytes) => [
  unsigned(type, 1),
  utf(format),
  utf("EC"),
  ...sized(bytes),
];
const sealed = await sealKey(sampleKey("issuer"), PASSWORD, 1);

// With keys in the clear, which only early releases of Bouncy Castle wrote.
const content = Buffer.concat([
  ...entry(1, "certificate", false, ...certificate),
  ...entry(2, "private", true, ...plainKey(0, "PKCS#8", sampleKey("issuer"))),
  ...entry(2, "secret", false, ...plainKey(2, "RAW", Buffer.alloc(8))),
  ...entry(3, "supplied", true, ...sized(sampleKey("issuer"))),
  ...entry(3, "data", false, ...sized(Buffer.from("data"))),
  ...entry(4, "sealed", true, ...sized(sealed.bytes)),
  unsigned(0, 1),
]);
const storeOf = async (bytes: Buffer): Promise<Keystore> => ({
  format: "bks",
  entries: await readEntries(new DataInput(bytes)),
  password: PASSWORD,
  integrity: "verified",
  bks: { version: 1, iterations: 1 },
});

test("every type of entry is written back byte for byte", async () => {
  const store = await storeOf(content);
  expect(store.entries.map(({ kind }) => kind[0]).join("")).toBe("cpspsp");
  expect(await writeEntries(store)).toEqual(content);
});

async function openKeys(store: Keystore) {
  await writeEntries(store);
  // A mutated count may be within the limit and yet take a minute.
  for (const { key } of keyEntries(store))
    if (key.opener && key.opener.rounds(key) < 10_000) await key.opener.open(key, PASSWORD);
}
const quickHeader = (read) => (bytes: Buffer) =>
  bytes.length > 32 && bytes.readUInt32BE(4) === 20 && bytes.readUInt32BE(28) < 10_000
    ? read(bytes)
    : undefined;

test.each([
  ["entries", content, async (bytes) => openKeys(await storeOf(bytes))],
  [
    "BKS",
    await writeBks(await storeOf(content)),
    quickHeader((bytes) => readBks(bytes, undefined)),
  ],
  [
    "UBER",
    await uberCodec.write(await storeOf(content)),
    quickHeader((bytes) => uberCodec.read(bytes, PASSWORD)),
  ],
])(
  "mutations of %s give a result or one of our errors",
  async (_, original, read) => {
    const { crashes, refused } = await readMutations(original, read);
    expect([crashes, refused > 0]).toEqual([[], true]);
  },
  MUTATION_TIMEOUT,
);
