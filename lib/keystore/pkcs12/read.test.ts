import { describe, expect, test } from "vitest";
import { Asn1 } from "@/lib/pki/asn1/reader";
import * as der from "@/lib/pki/asn1/writer";
import { readCrls } from "@/lib/pki/input/read";
import {
  PASSWORD,
  sample,
  sampleCertificate,
  sampleKey,
  samplePath,
  scratchFile,
  serverChain,
} from "@/testing/keystores";
import {
  bag,
  certificateBag,
  crlBag,
  keyId,
  named,
  pfx,
  pfxOf,
  secretBag,
  toBer,
  TRUSTED,
} from "@/testing/pkcs12";
import { attempt, missing, openssl } from "@/testing/tools";
import { certificatesOf } from "../core/model";
import { addKeyPair, renameEntry } from "../edit";
import { unlockPrivateKey } from "../entry-keys";
import { inspect } from "../inspect";
import { openKeystore } from "../open";
import { saveKeystore } from "../save";
import { keystoreWarnings } from "../warnings";

const [server, issuer, root] = serverChain();
const firstPart = (file) => Asn1.parse(Asn1.parse(file).at(1).at(1).at(0).octets()).at(0).bytes;
const codes = (store) => keystoreWarnings(store).map(({ code }) => code);
const shape = (store) => store.entries.map((entry) => [entry.alias, certificatesOf(entry)]);

describe.skipIf(missing("openssl"))("files that OpenSSL writes", () => {
  function exported(options, password = PASSWORD) {
    const source = ["-inkey", samplePath("server.key"), "-in", samplePath("server.pem")];
    const result = attempt("openssl", [
      "pkcs12",
      "-export",
      "-legacy",
      ...source,
      "-name",
      "server",
      "-passout",
      `pass:${password}`,
      ...options,
    ]);
    expect(result.status, result.stderr).toBe(0);
    return result.bytes;
  }
  const dump = (bytes, password = PASSWORD) =>
    attempt("openssl", [
      "pkcs12",
      "-legacy",
      "-info",
      "-noenc",
      "-in",
      scratchFile(bytes),
      "-passin",
      `pass:${password}`,
    ]);
  const algorithms = ({ stderr }) =>
    stderr
      .split("\n")
      .filter((line) => /Iteration/.test(line))
      .sort();

  async function survivesAnEdit(bytes, password = PASSWORD) {
    const store = await openKeystore(bytes, password);
    expect(shape(store)).toEqual([["server", [server]]]);
    expect(await unlockPrivateKey(store, "server")).toEqual(sampleKey("server"));
    const saved = dump(await saveKeystore(renameEntry(store, "server", "renamed")), password);
    expect(saved.stdout).toContain(sample("server.key").toString());
    expect(saved.stdout).toContain(sample("server.pem").toString());
    expect(saved.stdout).toContain("friendlyName: renamed");
    return saved;
  }

  test.each([
    ...["RC4-128", "RC4-40", "3DES", "2DES", "RC2-128", "RC2-40", "DES", "RC2-64"].map(
      (name) => `PBE-SHA1-${name}`,
    ),
    ...[
      "PBE-MD5-DES",
      "PBE-MD5-RC2-64",
      "des-ede3-cbc",
      "des-cbc",
      "rc2-cbc",
      "rc2-40-cbc",
      "rc2-64-cbc",
      "seed-cbc",
      "sm4-cbc",
    ],
    ...["aes", "camellia", "aria"].flatMap((name) =>
      [128, 192, 256].map((bits) => `${name}-${bits}-cbc`),
    ),
  ])("%s is read, and kept by an edit", async (cipher) => {
    const bytes = exported(["-keypbe", cipher, "-certpbe", cipher]);
    expect(algorithms(await survivesAnEdit(bytes))).toEqual(algorithms(dump(bytes)));
  });

  test.each([
    "md5",
    "sha1",
    "sha224",
    "sha256",
    "sha384",
    "sha512",
    "sha512-224",
    "sha512-256",
    "sha3-224",
    "sha3-256",
    "sha3-384",
    "sha3-512",
    "ripemd160",
    "sm3",
  ])("a MAC with %s is checked, and kept by an edit", async (digest) => {
    const bytes = exported(["-macalg", digest]);
    expect(algorithms(await survivesAnEdit(bytes))).toEqual(algorithms(dump(bytes)));
    await expect(openKeystore(bytes, "wrong")).rejects.toMatchObject({ code: "wrong-password" });
  });

  test.each([
    ["", "PBE-SHA1-3DES"],
    ["", "aes-256-cbc"],
    ["pässwörd 世界 🔑", "PBE-SHA1-3DES"],
    ["pässwörd 世界 🔑", "aes-256-cbc"],
  ])("the password %j works with %s", async (password, cipher) => {
    const bytes = exported(["-keypbe", cipher, "-certpbe", cipher], password);
    await survivesAnEdit(bytes, password);
    expect(codes(await openKeystore(bytes, password)).includes("non-ascii-password")).toBe(
      password !== "",
    );
  });

  test("OpenSSL 1.0's byte-wise password is read, and new keys agree with the rest", async () => {
    const bytewise = Buffer.from("pässwörd").toString("latin1");
    const store = await openKeystore(exported([], bytewise), "pässwörd");
    const added = await addKeyPair(store, {
      alias: "ca",
      privateKey: sampleKey("issuer"),
      chain: [issuer],
    });
    const { stdout } = dump(await saveKeystore(added), bytewise);
    expect(stdout).toContain(sample("server.key").toString());
    expect(stdout).toContain(sample("issuer.key").toString());
  });

  test("counts large enough for a worker give the same keys", async () => {
    await survivesAnEdit(exported(["-iter", "30000"]));
  });

  test.each([
    [["-nomac", "-certpbe", "aes-128-cbc"], ["no-mac"]],
    [
      ["-nomac", "-certpbe", "NONE", "-keypbe", "NONE"],
      ["no-mac", "plain-keys"],
    ],
    [["-certpbe", "aes-128-cbc", "-keypbe", "NONE"], ["plain-keys"]],
    [["-certpbe", "PBE-SHA1-RC2-40"], ["weak-encryption"]],
    [["-certpbe", "aes-128-cbc", "-noiter", "-nomaciter"], ["weak-encryption"]],
    [["-certpbe", "aes-128-cbc", "-macalg", "md5"], ["weak-mac"]],
  ])("%j opens and warns of %j", async (options, expected) => {
    const bytes = exported(options);
    await survivesAnEdit(bytes);
    expect(codes(await openKeystore(bytes, PASSWORD))).toEqual(expected);
  });

  test("a file may lack its key or its certificate", async () => {
    const [withoutKey, withoutCertificate] = await Promise.all(
      ["-nokeys", "-nocerts"].map((option) => openKeystore(exported([option]), PASSWORD)),
    );
    expect(withoutKey.entries).toMatchObject([
      { alias: "app.example.test", certificate: server, trusted: false },
    ]);
    expect(codes(withoutKey)).toContain("hidden-from-java");
    expect(withoutCertificate.entries).toMatchObject([{ kind: "private-key", chain: [] }]);
  });

  test("without a MAC, decryption tells a wrong password", async () => {
    const bytes = exported(["-nomac", "-certpbe", "aes-128-cbc"]);
    await expect(openKeystore(bytes, "wrong")).rejects.toMatchObject({ code: "wrong-password" });
  });

  test("parts under different ciphers move to the stronger one, with notice", async () => {
    const parts = ["PBE-SHA1-RC2-40", "aes-128-cbc"].map((cipher) =>
      firstPart(exported(["-nokeys", "-certpbe", cipher])),
    );
    const store = await openKeystore(pfxOf(parts), PASSWORD);
    expect(codes(store)).toContain("mixed-encryption");
    const { stderr, stdout } = dump(await saveKeystore(store));
    expect(stderr.match(/AES-128|RC2/g)).toEqual(["AES-128"]);
    expect(stdout.match(/BEGIN CERTIFICATE/g)).toHaveLength(2);
  });

  test("a part under another password is kept as it is", async () => {
    const [ours, theirs] = [PASSWORD, "another"].map((password) =>
      firstPart(exported(["-nokeys"], password)),
    );
    const store = await openKeystore(pfxOf([ours, theirs]), PASSWORD);
    expect(codes(store)).toContain("closed-parts");
    expect((await saveKeystore(store)).includes(theirs)).toBe(true);
  });

  test("a key under an unknown cipher hides nothing else, and outlives an edit", async () => {
    const bytes = exported(["-keypbe", "bf-cbc"]);
    const { objects, warnings } = await inspect(bytes, PASSWORD);
    expect(objects).toMatchObject([{ kind: "private-key", locked: true }, { kind: "certificate" }]);
    expect(warnings.join()).toContain("1.3.6.1.4.1.3029.1.2");
    const saved = await saveKeystore(
      renameEntry(await openKeystore(bytes, PASSWORD), "server", "a"),
    );
    expect(dump(saved).stdout).toContain(sample("server.key").toString());
  });

  test("PBMAC1 is checked and kept", async () => {
    const salt = Buffer.from("a salt");
    const hmac = der.algorithm("1.2.840.113549.2.11", der.NULL);
    const macOf = (content, macSalt) => {
      const options = [
        "digest:sha512",
        `pass:${PASSWORD}`,
        `hexsalt:${macSalt.toString("hex")}`,
        "iter:2048",
      ];
      const key = openssl([
        "kdf",
        "-keylen",
        "64",
        ...options.flatMap((option) => ["-kdfopt", option]),
        "PBKDF2",
      ]);
      const hexKey = key.replace(/[:\s]/g, "");
      return attempt(
        "openssl",
        ["mac", "-binary", "-digest", "sha512", "-macopt", `hexkey:${hexKey}`, "HMAC"],
        { input: content },
      ).bytes;
    };
    const kdf = der.algorithm(
      "1.2.840.113549.1.5.12",
      der.sequence(der.octetString(salt), der.integer(2048), der.integer(64), hmac),
    );
    const bytes = pfx([certificateBag(root, named("root"), TRUSTED)], (content) =>
      der.sequence(
        der.sequence(
          der.algorithm("1.2.840.113549.1.5.14", der.sequence(kdf, hmac)),
          der.octetString(macOf(content, salt)),
        ),
        der.octetString(Buffer.from("ignored")),
      ),
    );
    await expect(openKeystore(bytes, "wrong")).rejects.toMatchObject({ code: "wrong-password" });
    const saved = Asn1.parse(await saveKeystore(await openKeystore(bytes, PASSWORD)));
    const digestInfo = saved.at(2).at(0);
    const newSalt = digestInfo.at(0).at(1).at(0).at(1).at(0).octets();
    expect(digestInfo.at(1).octets()).toEqual(macOf(saved.at(1).at(1).at(0).octets(), newSalt));
  });
});

describe("bags", () => {
  const serverKey = (...attributes) => bag(1, sampleKey("server"), ...attributes);
  const issuerKey = (...attributes) => bag(1, sampleKey("issuer"), ...attributes);

  test("BER gives the same entries as DER", async () => {
    const bytes = sample("store.p12");
    expect(shape(await openKeystore(toBer(bytes), PASSWORD))).toEqual(
      shape(await openKeystore(bytes, PASSWORD)),
    );
  });

  test.each([
    ["no identifiers", []],
    ["one identifier for all", [keyId("1")]],
  ])("keys with %s are paired by public key, in any order", async (_, id) => {
    const bags = [
      certificateBag(root),
      issuerKey(...id),
      certificateBag(server, ...id),
      serverKey(...id),
      certificateBag(issuer, ...id),
    ];
    const expected = [
      ["1", [issuer, root]],
      ["2", [server, issuer, root]],
    ];
    const store = await openKeystore(pfx(bags));
    expect(shape(store)).toEqual(expected);
    expect(shape(await openKeystore(await saveKeystore(store)))).toEqual(expected);
  });

  test("repeated names are made unique without displacing a real one", async () => {
    const bags = ["CA", "ca", "ca-2"].map((name) => certificateBag(root, named(name), TRUSTED));
    expect((await openKeystore(pfx(bags))).entries.map(({ alias }) => alias)).toEqual([
      "ca",
      "ca-3",
      "ca-2",
    ]);
  });

  test("nested, CRL and secret bags are read and kept", async () => {
    const others = [
      crlBag(readCrls(sample("issuer.crl"))[0]),
      secretBag(Buffer.from("opaque")),
      bag(99, der.NULL),
    ];
    const bytes = pfx([
      bag(6, der.sequence(serverKey(), bag(6, der.sequence(certificateBag(server), ...others)))),
    ]);
    const saved = await saveKeystore(await openKeystore(bytes));
    for (const other of others) expect(saved.includes(other)).toBe(true);
    expect((await inspect(saved)).objects.map(({ kind }) => kind)).toEqual([
      "private-key",
      "certificate",
      "crl",
      "secret-key",
    ]);
  });

  test("a certificate in no chain stays invisible to Java through a save", async () => {
    const bytes = pfx([
      serverKey(),
      certificateBag(server),
      certificateBag(sampleCertificate("unrelated")),
    ]);
    const store = await openKeystore(await saveKeystore(await openKeystore(bytes)));
    expect(store.entries).toContainEqual(
      expect.objectContaining({ alias: "unrelated root", trusted: false }),
    );
  });

  test.each([
    ["{container}", [named("{Container}")]],
    ["1", []],
  ])("the certificate of the key %s keeps its own name until a rename", async (alias, name) => {
    const store = await openKeystore(
      pfx([serverKey(...name, keyId("1")), certificateBag(server, named("Web site"), keyId("1"))]),
    );
    const kept = await saveKeystore(store);
    expect(kept.includes(named("Web site"))).toBe(true);
    expect(shape(await openKeystore(kept))).toEqual([[alias, [server]]]);
    const renamed = await saveKeystore(renameEntry(store, alias, "new"));
    expect(renamed.includes(named("Web site"))).toBe(false);
  });

  test("a key's own certificate never keeps the trust attribute", async () => {
    const own = [named("server"), keyId("1")];
    const saved = await saveKeystore(
      await openKeystore(pfx([serverKey(...own), certificateBag(server, ...own, TRUSTED)])),
    );
    expect(saved.includes(TRUSTED)).toBe(false);
  });
});
