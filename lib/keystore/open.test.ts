import { describe, expect, test } from "vitest";
import * as der from "@/lib/pki/asn1/writer";
import {
  javaViews,
  KEY_PASSWORD,
  PASSWORD,
  sample,
  sampleKey,
  serverChain,
  viewOf,
} from "@/testing/keystores";
import { bag, pfx } from "@/testing/pkcs12";
import { missing } from "@/testing/tools";
import { findEntry } from "./core/model";
import { passphraseOf } from "./core/secret-key";
import { unlockKeys, unlockPrivateKey, unlockSecretKey } from "./entry-keys";
import { openKeystore } from "./open";
import { saveKeystore } from "./save";

const FILES = ["store.jks", "store.jceks", "store.p12"];
const refusal = (input, password = PASSWORD) =>
  openKeystore(input, password).then(
    () => undefined,
    (error) => error,
  );

test.skipIf(missing("java"))("keytool's files hold what Java says they hold", async () => {
  const files = FILES.map((name) => ({ bytes: sample(name) }));
  const ours = await Promise.all(
    files.map(async ({ bytes }) => viewOf(await openKeystore(bytes, PASSWORD))),
  );
  expect(ours).toEqual(javaViews(files));
});

describe.each(FILES)("%s", (name) => {
  test("gives its key, chain, date and Unicode alias", async () => {
    const store = await openKeystore(sample(name), PASSWORD);
    expect(await unlockPrivateKey(store, "SERVER")).toEqual(sampleKey("server"));
    expect(findEntry(store, "server")).toMatchObject({
      chain: serverChain(),
      createdAt: expect.any(Date),
    });
    expect(findEntry(store, "ünrelated 🔑")).toMatchObject({ trusted: true });
  });

  test("without its password is readable in part, and cannot be saved", async () => {
    const store = await openKeystore(sample(name));
    expect(store.integrity).toBe("unchecked");
    expect(findEntry(store, "server")?.kind).toBe("private-key");
    await expect(saveKeystore(store)).rejects.toMatchObject({ code: "keystore-locked" });
  });

  test("tells a wrong password from a file cut short", async () => {
    expect((await refusal(sample(name), "wrong")).code).toBe("wrong-password");
    expect((await refusal(sample(name).subarray(0, 900))).code).toBe("malformed");
  });

  test("opens from base64 and from a Kubernetes secret", async () => {
    const base64 = sample(name).toString("base64");
    for (const text of [
      base64,
      base64.replace(/.{76}/g, "$&\r\n"),
      `apiVersion: v1\ndata:\n  store: ${base64}\nkind: Secret\n`,
    ]) {
      expect((await openKeystore(text, PASSWORD)).integrity).toBe("verified");
    }
  });

  test.each([
    ["read as UTF-8", (bytes) => Buffer.from(bytes.toString("utf8"))],
    ["read as Latin-1", (bytes) => Buffer.from(bytes.toString("latin1"))],
    [
      "given CRLF line ends",
      (bytes) => Buffer.from(bytes.toString("latin1").replace(/\r?\n/g, "\r\n"), "latin1"),
    ],
    [
      "redirected in PowerShell",
      (bytes) => Buffer.from(`\ufeff${bytes.toString("latin1")}`, "utf16le"),
    ],
  ])("%s is named as damaged by text conversion", async (_, convert) => {
    expect((await refusal(convert(sample(name)))).message).toContain("treated as text");
  });
});

test.each(["store.jks", "store.jceks"])("%s is written back byte for byte", async (name) => {
  expect(await saveKeystore(await openKeystore(sample(name), PASSWORD))).toEqual(sample(name));
});

test.each(["store.jks", "store.jceks"])(
  "a key in %s unlocks with its own password only",
  async (name) => {
    const store = await openKeystore(sample(name), PASSWORD);
    await expect(unlockPrivateKey(store, "own")).rejects.toMatchObject({ code: "key-locked" });
    await expect(unlockPrivateKey(store, "own", "wrong")).rejects.toMatchObject({
      code: "wrong-password",
    });
    expect(await unlockPrivateKey(store, "own", KEY_PASSWORD)).toHaveLength(48);
  },
);

test.each(["store.jks", "store.jceks"])(
  "a key's password given for %s is a wrong guess",
  async (name) => {
    const store = await openKeystore(sample(name), PASSWORD);
    const own = store.entries.filter(({ alias }) => alias === "own");
    expect(
      await refusal(await saveKeystore({ ...store, entries: own }), KEY_PASSWORD),
    ).toMatchObject({
      code: "wrong-password",
      message: expect.stringContaining("a key's password"),
    });
  },
);

test.each(["store.jceks", "store.p12"])("%s reveals keytool's passphrase", async (name) => {
  const store = await openKeystore(sample(name), PASSWORD);
  expect(passphraseOf(await unlockSecretKey(store, "phrase"))).toBe("open sesame");
  expect((await unlockSecretKey(store, "aes")).algorithm).toBe("AES");
});

test.each([
  ["store.p12", 200],
  ["store.jks", -30],
])("an altered %s is not blamed on the password", async (name, at) => {
  const bytes = sample(name);
  bytes[(bytes.length + at) % bytes.length] ^= 1;
  expect((await refusal(bytes)).message).toContain("integrity check");
});

const someBytes = der.octetString(Buffer.alloc(32));

test.each([
  [
    "Git LFS pointer",
    Buffer.from("version https://git-lfs.github.com/spec/v1\noid sha256:ab\nsize 1\n"),
  ],
  ["holds a certificate, but a keystore", sample("root.pem")],
  ["not a keystore", Buffer.from("Dear reader, this is only a letter.")],
  ["empty", Buffer.alloc(0)],
])("other files are named: %s", async (words, bytes) => {
  expect((await refusal(bytes)).message).toContain(words);
});

describe("limits", () => {
  const macWith = (iterations) => () =>
    der.sequence(
      der.sequence(der.algorithm("1.3.14.3.2.26"), someBytes),
      someBytes,
      der.integer(iterations),
    );
  const nested = Array.from({ length: 100 }).reduce(
    (inner) => bag(6, der.sequence(inner)),
    bag(99, der.NULL),
  );
  const crowded = Buffer.concat([
    Buffer.from("feedfeed000000020000c351", "hex"),
    Buffer.alloc(60_000),
  ]);

  test.each([
    ["key derivation", pfx([], macWith(2 ** 31))],
    ["nesting", pfx([nested])],
    ["entries", crowded],
    ["32 MB", Buffer.alloc(33 * 2 ** 20)],
  ])("%s is refused by name", async (words, bytes) => {
    expect(await refusal(bytes)).toMatchObject({
      code: "limit-exceeded",
      message: expect.stringContaining(words),
    });
  });

  test("many keys that are each affordable are refused together", async () => {
    const scheme = der.algorithm(
      "1.2.840.113549.1.12.1.3",
      der.sequence(someBytes, der.integer(1_000_000)),
    );
    const store = await openKeystore(
      pfx(Array(20).fill(bag(2, der.sequence(scheme, someBytes)))),
      PASSWORD,
    );
    await expect(unlockKeys(store, store.entries)).rejects.toMatchObject({
      code: "limit-exceeded",
    });
  });
});
