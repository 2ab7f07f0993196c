/** Damaged input gives a result or one of our errors. */
import { expect, test } from "vitest";
import { Asn1 } from "@/lib/pki/asn1/reader";
import { readCrls } from "@/lib/pki/input/read";
import { encryptPkcs8 } from "@/lib/pki/keys/private-key";
import { certificatesToPkcs7 } from "@/lib/pki/objects/cms";
import { PASSWORD, sample, sampleKey, serverChain } from "@/testing/keystores";
import { MUTATION_TIMEOUT, readMutations } from "@/testing/mutation";
import { bag, certificateBag, crlBag, keyId, named, pfx, toBer, TRUSTED } from "@/testing/pkcs12";
import type { Keystore } from "./core/model";
import { summariseEntry } from "./diff";
import { inspect, keyMatchesAmong } from "./inspect";
import { readJks } from "./jks/file";
import { openKeystore } from "./open";
import { saveKeystore } from "./save";
import { keyRounds } from "./stored-key";

const [server, issuer, root] = serverChain();
const pbes2 = {
  name: "pbes2",
  cipher: "aes-128-cbc",
  kdf: { kind: "pbkdf2", digest: "sha256", iterations: 1 },
} as const;
const scrypt = {
  name: "pbes2",
  cipher: "rc2-cbc",
  kdf: { kind: "scrypt", N: 2, r: 1, p: 1 },
} as const;
const tripleDes = { name: "sha1-3des", iterations: 1 } as const;
const encryptedKey = (scheme) => encryptPkcs8(scheme, sampleKey("issuer"), PASSWORD);

// No MAC and no encrypted part, so that mutations reach the bags.
const barePkcs12 = pfx([
  bag(2, await encryptedKey(pbes2), named("ca"), keyId("1")),
  bag(2, await encryptedKey(tripleDes)),
  bag(2, await encryptedKey(scrypt), keyId("2")),
  certificateBag(issuer, keyId("1")),
  certificateBag(root, named("root"), TRUSTED),
  crlBag(readCrls(sample("issuer.crl"))[0]),
]);
const bare: Keystore = await openKeystore(barePkcs12, PASSWORD);
const protection = {
  keys: pbes2,
  certificates: tripleDes,
  mac: { kind: "pkcs12", digest: "sha256", iterations: 2 },
};
const sealedPkcs12 = await saveKeystore({ ...bare, pkcs12: { ...bare.pkcs12, protection } });

function walk(value) {
  if (value.constructed) value.children.forEach(walk);
  else if (value.tag === 6) value.oid();
  else if (value.tag === 0x17) value.time();
  else value.text();
}

async function examine(bytes) {
  keyMatchesAmong((await inspect(bytes, PASSWORD)).objects);
}

async function resave(bytes) {
  const store = await openKeystore(bytes, PASSWORD);
  (await openKeystore(await saveKeystore(store), PASSWORD)).entries.map(summariseEntry);
}

const pemBundle = Buffer.concat(
  ["issuer.pem", "issuer.key", "server.csr", "issuer.crl"].map(sample),
);

test.each([
  ["BER", toBer(server), (bytes) => walk(Asn1.parse(bytes))],
  ["JKS", sample("store.jks"), (bytes) => inspect(bytes)],
  ["JKS keys", sample("store.jks"), examine],
  [
    "JCEKS",
    sample("store.jceks"),
    async (bytes) => (await readJks(bytes)).entries.map(({ key }) => key && keyRounds(key)),
  ],
  ["PKCS#12 bags", barePkcs12, examine],
  ["PKCS#12 saved again", barePkcs12, resave],
  ["PKCS#12 in BER", toBer(sealedPkcs12), examine],
  ["PKCS#7", certificatesToPkcs7([issuer, root]), examine],
  ["PEM", pemBundle, examine],
  ["JAR", sample("signed.jar"), examine],
])(
  "%s",
  async (_, original, read) => {
    const { crashes, refused } = await readMutations(original, read);
    expect(crashes).toEqual([]);
    expect(refused).toBeGreaterThan(0);
  },
  MUTATION_TIMEOUT,
);
