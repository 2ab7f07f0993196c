/** Each row of the format table tells the truth, and nothing else knows the formats apart. */
import { readdirSync, readFileSync } from "node:fs";
import { join, relative } from "node:path";
import { expect, test } from "vitest";
import { PASSWORD, sampleKey, serverChain } from "@/testing/keystores";
import { findFormat, FORMAT_NAMES, FORMATS } from "./core/formats";
import { generateSecretKey } from "./core/secret-key";
import { addCertificates, addKeyPair, addSecretKey } from "./edit";
import { unlockPrivateKey } from "./entry-keys";
import { openKeystore } from "./open";
import { createKeystore, saveKeystore } from "./save";

test.each(FORMAT_NAMES)("%s holds what its row says", async (format) => {
  const { javaName, secretKeys, certificateDates } = FORMATS[format];
  const [privateKey, chain] = [sampleKey("server"), serverChain()];
  const empty = createKeystore({ format, password: PASSWORD });
  const trusting = addCertificates(empty, [{ alias: "root", certificate: chain[2] }]);
  const store = await addKeyPair(trusting, { alias: "key", privateKey, chain });
  const reopened = await openKeystore(await saveKeystore(store), PASSWORD);
  expect([reopened.format, findFormat(javaName.toLowerCase())]).toEqual([format, format]);
  expect(await unlockPrivateKey(reopened, "key")).toEqual(privateKey);
  const root = reopened.entries.find(({ alias }) => alias === "root");
  expect(root.createdAt !== undefined).toBe(certificateDates);

  const holds = (algorithm: string) =>
    addSecretKey(empty, { alias: "secret", secret: generateSecretKey(algorithm) }).then(
      () => true,
      () => false,
    );
  expect([await holds("AES"), await holds("ChaCha20")]).toEqual([
    secretKeys !== false,
    secretKeys === "any",
  ]);
});

const ROOT = join(import.meta.dirname, "../..");
const NAME = `(?:${FORMAT_NAMES.join("|")})`;
const QUOTED = `["'\`]${NAME}["'\`]`;
const BREACHES = [
  new RegExp(`[!=]==?\\s*${QUOTED}|${QUOTED}\\s*[!=]==?|case ${QUOTED}`, "i"),
  new RegExp(`(?:includes|has|startsWith|endsWith)\\(${QUOTED}|${QUOTED},?\\s*\\]\\.includes`, "i"),
  // A codec's private field, read or destructured. `FORMATS.jks` is a row, and Java's properties are text.
  new RegExp(
    `(?<!FORMATS|keystore|org\\.bouncycastle)\\.${NAME}\\b(?![-"'\`])|keystore\\.${NAME}\\b(?![.a-z])|[{,] ${NAME}(?:,| \\})`,
  ),
  new RegExp(`(?:from |import\\()"[^"]*/${NAME}/`),
];
const breachesIn = (text: string) =>
  text
    .split("\n")
    .filter(
      (line) => !/^\s*(\/?\*|\/\/)/.test(line) && BREACHES.some((breach) => breach.test(line)),
    );

test.each([
  'if (store.format === "pkcs12") return;',
  'case "JKS":',
  '["jks", "jceks"].includes(format)',
  "store.pkcs12?.protection",
  "const { format, pkcs12 } = store;",
  'import { x } from "@/lib/keystore/pkcs12/protection";',
])("%s counts as knowing a format", (line) => {
  expect(breachesIn(line)).toEqual([line]);
});

test("nothing outside the codecs and their table knows a format", () => {
  const isCodec = new RegExp(`^lib/keystore/(?:${NAME}/|codecs\\.ts|core/formats\\.ts)`);
  const files = ["lib/keystore", "lib/cli", "lib/server", "app", "components"]
    .flatMap((folder) => readdirSync(join(ROOT, folder), { recursive: true, withFileTypes: true }))
    .map(({ parentPath, name }) => relative(ROOT, join(parentPath, name)))
    .filter(
      (path) => /\.tsx?$/.test(path) && !/\.test\.|\/generated\//.test(path) && !isCodec.test(path),
    );
  expect(files.length).toBeGreaterThan(200);
  const breaches = files.flatMap((path) =>
    breachesIn(readFileSync(join(ROOT, path), "utf8")).map((line) => `${path}: ${line.trim()}`),
  );
  expect(breaches).toEqual([]);
});
