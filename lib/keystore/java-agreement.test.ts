/** What Java makes of the files that Keyloft reads and writes: their chains, certificates and keys. */
import { createPrivateKey } from "node:crypto";
import { describe, expect, test } from "vitest";
import { Asn1 } from "@/lib/pki/asn1/reader";
import * as der from "@/lib/pki/asn1/writer";
import { toPem } from "@/lib/pki/base/pem";
import { readPrivateKey } from "@/lib/pki/input/read";
import { generateKeyPair } from "@/lib/pki/keys/keys";
import { encryptPkcs8 } from "@/lib/pki/keys/private-key";
import { parseName } from "@/lib/pki/x509/name-parser";
import { workspace } from "@/testing/command-line";
import { javaViews, PASSWORD, viewOf } from "@/testing/keystores";
import { oddCertificate, rawExtension } from "@/testing/odd-certificates";
import { attribute, bag, certificateBag, keyId, named, pfx, TRUSTED } from "@/testing/pkcs12";
import { attempt, missing } from "@/testing/tools";
import { conversionLosses, convertKeystore } from "./convert";
import { certificatesOf, keyEntries, type Keystore } from "./core/model";
import { addCertificates, addKeyPair } from "./edit";
import { unlockPrivateKey } from "./entry-keys";
import { exportEntries } from "./export";
import { javaWarnings } from "./java-warnings";
import { openKeystore } from "./open";
import { changeKeyPassword, changeStorePassword } from "./passwords";
import { createKeystore, saveKeystore } from "./save";
import { openKeyAsStored } from "./stored-key";

const { pkcs8, spki } = await generateKeyPair({ algorithm: "EC", bits: 256 });
const CHEAP = { name: "sha1-3des", iterations: 2 } as const;

/** Java links by names and key identifiers, so only those and the dates differ. */
function certificate(
  subject: string,
  issuer: string,
  { id = "", issuerId = "", from = 2020 } = {},
) {
  const extensions = [
    id && rawExtension("2.5.29.14", der.octetString(Buffer.from(id)), false),
    issuerId &&
      rawExtension("2.5.29.35", der.sequence(der.tagged(0x80, [Buffer.from(issuerId)])), false),
  ].filter((one) => one !== "");
  const [subjectName, issuerName] = [subject, issuer].map((name) => parseName(`CN=${name}`).der);
  const notBefore = der.time(new Date(`${from}-01-01`));
  return oddCertificate({ subject: subjectName, issuer: issuerName, spki, notBefore, extensions });
}

const root = certificate("Root", "Root", { id: "r", issuerId: "r" });
const current = certificate("CA", "Root", { id: "a" });
const notYetValid = certificate("CA", "Root", { id: "a", from: 2039 });
const rekeyed = certificate("CA", "Root", { id: "b" });
const [noId, otherNoId] = [2020, 2021].map((from) => certificate("CA", "Root", { from }));
const leaf = certificate("leaf", "CA", { issuerId: "a" });
const bareLeaf = certificate("bare", "CA");

async function holding(chains: Record<string, Buffer[]>, format: Keystore["format"] = "pkcs12") {
  let store = createKeystore({ format, password: PASSWORD });
  for (const [alias, chain] of Object.entries(chains)) {
    store = alias.startsWith("trusted")
      ? addCertificates(store, [{ alias, certificate: chain[0] }])
      : await addKeyPair(store, { alias, privateKey: pkcs8, chain });
  }
  return store;
}

describe.skipIf(missing("java"))("a PKCS#12 chain", () => {
  test("is the one that Java builds, whatever the order of the bags", async () => {
    const key = bag(2, await encryptPkcs8(CHEAP, pkcs8, PASSWORD), named("key"), keyId("1"));
    const inT61 = oddCertificate({
      subject: der.sequence(
        der.setOf([der.sequence(der.oid("2.5.4.3"), der.tagged(0x14, [Buffer.from("CA")]))]),
      ),
    });
    const pool = [current, notYetValid, rekeyed, noId, otherNoId, inT61, certificate("ca", "Root")];
    const files = [leaf, bareLeaf].flatMap((own) =>
      pool.flatMap((first) =>
        pool.flatMap((second) =>
          [[], [named("trusted"), TRUSTED]].map((trust) =>
            pfx([
              key,
              certificateBag(first, ...trust),
              certificateBag(own, keyId("1")),
              certificateBag(second),
              certificateBag(root),
            ]),
          ),
        ),
      ),
    );
    const ours = await Promise.all(
      files.map(async (bytes) => viewOf(await openKeystore(bytes, PASSWORD))),
    );
    expect(ours).toEqual(javaViews(files.map((bytes) => ({ bytes }))));
  });

  test("is written so that Java builds the intended one, or else there is a warning", async () => {
    const cases = [
      { chains: { old: [leaf, notYetValid, root], key: [leaf, current, root] }, warned: ["old"] },
      { chains: { key: [leaf, current, root], old: [leaf, notYetValid, root] }, warned: ["old"] },
      { chains: { ca: [notYetValid, root], key: [leaf, current, root] }, warned: [] },
      { chains: { other: [leaf, current, root], key: [bareLeaf, rekeyed, root] }, warned: [] },
      { chains: { trusted: [otherNoId], key: [leaf, noId, root] }, warned: [] },
      { chains: { trusted: [notYetValid], key: [leaf, current, root] }, warned: [] },
      { chains: { trusted: [current], key: [leaf, noId, root] }, warned: ["key"] },
      { chains: { key: [leaf, root, current] }, warned: ["key"] },
    ];
    const stores = await Promise.all(cases.map(({ chains }) => holding(chains)));
    const files = await Promise.all(stores.map(saveKeystore));
    const java = javaViews(files.map((bytes) => ({ bytes })));
    for (const [at, store] of stores.entries()) {
      const intended = await viewOf(store);
      const differing = Object.keys(intended).filter(
        (alias) => intended[alias] !== java[at][alias],
      );
      expect(differing, `case ${at}`).toEqual(cases[at].warned);
      expect(javaWarnings(store)).toEqual(
        differing.map((alias) => expect.stringMatching(`^"${alias}": .*Java`)),
      );

      const reopened = await openKeystore(files[at], PASSWORD);
      expect(await viewOf(reopened)).toEqual(java[at]);
      const everyCertificate = ({ entries }: Keystore) =>
        new Set(entries.flatMap(certificatesOf).map((one) => one.toString("hex")));
      expect(everyCertificate(reopened)).toEqual(everyCertificate(store));
      expect(javaWarnings(reopened)).toEqual([]);
    }
  });

  test("that would change is named before a conversion", async () => {
    const store = await holding({ old: [leaf, notYetValid], key: [leaf, current] }, "jks");
    expect(javaWarnings(store)).toEqual([]);
    expect(await conversionLosses(store, { format: "pkcs12" })).toEqual([
      { effect: "changed", alias: "old", text: expect.stringContaining("Java will build") },
    ]);
  });
});

describe("a certificate that Java cannot parse", () => {
  const unreadable = oddCertificate({ issuer: der.sequence(), spki });
  const TO = "-keystore to.p12 -storepass changeit";

  test.each([
    [`-importcert -noprompt -alias new -file bad.pem ${TO}`, 1],
    [`-importcert -noprompt -alias key -file reply.pem ${TO}`, 1],
    [`-importbundle -noprompt -file bad.pem ${TO}`, 0],
    [`-importkey -alias new -file key.der -certfile bad.pem ${TO}`, 0],
    [`-importkeystore -srckeystore from.jks -srcstorepass changeit ${TO}`, 0],
    ["-convert -convtype PKCS12 -convkeystore new.p12 -keystore from.jks -storepass changeit", 0],
    [`-genkeypair -alias new -keyalg EC -dname CN=A -ext san:c=uri:http://a.test./ ${TO}`, 0],
  ])("is not added in silence by %s", async (line, status) => {
    const { run, write } = workspace();
    write("to.p12", await saveKeystore(await holding({ key: [leaf] })));
    write("from.jks", await saveKeystore(await holding({ trusted: [unreadable] }, "jks")));
    write("bad.pem", toPem("CERTIFICATE", unreadable));
    write("reply.pem", toPem("CERTIFICATE", unreadable).repeat(2));
    write("key.der", pkcs8);
    const result = run(`keytool ${line}`);
    expect(result.stdout + result.stderr).toContain("Java cannot read this certificate");
    expect(result.status).toBe(status);
  });
});

describe("a private key's bytes", () => {
  const [, algorithm, privateKey] = Asn1.parse(pkcs8).children.map(({ bytes }) => bytes);
  const scalar = Asn1.parse(Asn1.parse(privateKey).octets()).at(1).bytes;
  const attributes = der.tagged(0xa0, [attribute("2.5.29.15", der.bitString(Buffer.of(0x80)))]);
  const publicKey = der.tagged(0x81, [Asn1.parse(spki).at(1).content]);
  const withPublicKey = der.sequence(der.integer(1), algorithm, privateKey, attributes, publicKey);
  const forms = {
    "with attributes, as Windows writes it": der.sequence(
      der.integer(0),
      algorithm,
      privateKey,
      attributes,
    ),
    "without its point, as Java writes it": der.sequence(
      der.integer(0),
      algorithm,
      der.octetString(der.sequence(der.integer(1), scalar)),
    ),
    "of version 2 without a public key": der.sequence(der.integer(1), algorithm, privateKey),
  };
  const opensslReads = (input: Buffer) =>
    attempt("openssl", ["pkey", "-inform", "DER", "-noout"], { input }).status === 0;

  test.skipIf(missing("java", "openssl"))(
    "outlive import, conversion, a new password and export",
    async () => {
      const files: { bytes: Buffer }[] = [];
      for (const [name, bytes] of Object.entries(forms)) {
        const imported = await readPrivateKey(await encryptPkcs8(CHEAP, bytes, "file"), "file");
        const jks = await addKeyPair(createKeystore({ format: "jks", password: "first" }), {
          alias: "key",
          privateKey: imported,
          chain: [leaf],
        });
        const store = await changeStorePassword(
          await convertKeystore(jks, { format: "pkcs12" }),
          PASSWORD,
        );
        expect(await exportEntries(store, { id: "key-der", aliases: ["key"] }), name).toEqual(
          bytes,
        );
        expect(opensslReads(bytes), name).toBe(true);
        files.push({ bytes: await saveKeystore(store) });
      }
      for (const view of javaViews(files)) expect(view.key).toMatch(/^private-key/);
    },
  );

  test("lose only a trailing public key, which the OpenSSL in Node 20 refuses", async () => {
    if (process.versions.openssl.startsWith("3.0."))
      expect(() =>
        createPrivateKey({ key: withPublicKey, format: "der", type: "pkcs8" }),
      ).toThrow();
    expect(await readPrivateKey(withPublicKey)).toEqual(
      forms["with attributes, as Windows writes it"],
    );
  });

  test("keep even that while they stay in the keystore that they came in", async () => {
    const key = bag(2, await encryptPkcs8(CHEAP, withPublicKey, PASSWORD), named("key"));
    const store = await changeStorePassword(await openKeystore(pfx([key]), PASSWORD), "second");
    const changed = await changeKeyPassword(store, "key", { to: "third" });
    expect(await openKeyAsStored(keyEntries(changed)[0], "third")).toEqual(withPublicKey);
    expect(await unlockPrivateKey(changed, "key", "third")).not.toEqual(withPublicKey);
  });
});
