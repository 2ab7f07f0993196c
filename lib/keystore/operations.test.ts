import { describe, expect, test } from "vitest";
import { readCertificates } from "@/lib/pki/input/read";
import { parseCertificate } from "@/lib/pki/x509/certificate";
import {
  javaViews,
  KEY_PASSWORD,
  PASSWORD,
  sample,
  sampleCertificate,
  sampleKey,
  scratchFile,
  serverChain,
  viewOf,
} from "@/testing/keystores";
import { oddCertificate } from "@/testing/odd-certificates";
import { attempt, keytool, missing, openssl } from "@/testing/tools";
import { conversionLosses, convertKeystore } from "./convert";
import { findEntry } from "./core/model";
import { SECRET_ALGORITHMS } from "./core/secret-algorithms";
import { generateSecretKey, passphraseKey } from "./core/secret-key";
import { diffEntries, summariseEntry } from "./diff";
import {
  addCertificates,
  addKeyPair,
  addSecretKey,
  cloneEntry,
  deleteEntries,
  renameEntry,
  replaceChain,
} from "./edit";
import { unlockPrivateKey } from "./entry-keys";
import { exportEntries } from "./export";
import { mergeEntries } from "./merge";
import { openKeystore } from "./open";
import { changeKeyPassword, changeStorePassword } from "./passwords";
import { importReply, unusedWarnings } from "./reply";
import { createKeystore, saveKeystore } from "./save";

const [server, issuer, root] = serverChain();
const unrelated = sampleCertificate("unrelated");
const keyPasswords = new Map([["own", KEY_PASSWORD]]);
const open = (name) => openKeystore(sample(name), PASSWORD);
const empty = (format, preset?) => createKeystore({ format, password: PASSWORD, preset });
const withServer = (store, chain = serverChain()) =>
  addKeyPair(store, { alias: "Server", privateKey: sampleKey("server"), chain });
const aliases = (store) => store.entries.map(({ alias }) => alias).sort();

describe.skipIf(missing("java", "keytool", "openssl"))("judged by Java and OpenSSL", () => {
  async function expectJavaAgrees(stores) {
    const files = await Promise.all(
      stores.map(async (store) => ({
        bytes: await saveKeystore(store),
        password: store.password ?? "",
      })),
    );
    expect(javaViews(files)).toEqual(await Promise.all(stores.map(viewOf)));
    return files;
  }

  test("the result of every operation in every format", async () => {
    const operations = [
      (store) => store,
      (store) => withServer(store, [server]),
      async (store) =>
        (await importReply(store, "server", [root, server, issuer].map(parseCertificate))).store,
      (store) => addCertificates(store, [{ alias: "Zürich\0🔑", certificate: unrelated }]),
      (store) => cloneEntry(store, "server", "copy"),
      (store) => renameEntry(store, "server", "www"),
      (store) => changeStorePassword(store, "another password"),
      (store) => deleteEntries(store, ["copy"]),
    ];
    const stores = [];
    for (let store of [
      empty("jks"),
      empty("jceks"),
      empty("pkcs12"),
      empty("pkcs12", "compatible"),
    ]) {
      for (const operation of operations) stores.push((store = await operation(store)));
    }
    const files = await expectJavaAgrees(stores);
    files.forEach(({ bytes, password }, index) => {
      if (stores[index].format !== "pkcs12") return;
      const dump = openssl([
        "pkcs12",
        "-noenc",
        "-in",
        scratchFile(bytes),
        "-passin",
        `pass:${password}`,
      ]);
      expect(dump.includes(sample("server.key").toString())).toBe(index % operations.length > 0);
    });
  });

  test("secret keys, conversions, key passwords, and empty and absent passwords", async () => {
    let secrets = await addSecretKey(empty("pkcs12"), {
      alias: "phrase",
      secret: passphraseKey("open sesame"),
    });
    for (const [alias, { oid }] of Object.entries(SECRET_ALGORITHMS)) {
      if (oid) secrets = await addSecretKey(secrets, { alias, secret: generateSecretKey(alias) });
    }
    const [jks, jceks, pkcs12] = await Promise.all(
      ["store.jks", "store.jceks", "store.p12"].map(open),
    );
    await expectJavaAgrees([
      secrets,
      await addSecretKey(empty("jceks"), {
        alias: "chacha",
        secret: generateSecretKey("chacha20"),
      }),
      await convertKeystore(jks, { format: "pkcs12", keyPasswords }),
      await convertKeystore(jceks, { format: "pkcs12", keyPasswords }),
      await convertKeystore(pkcs12, { format: "jceks" }),
      await convertKeystore(pkcs12, { format: "jks", acceptLosses: true }),
      await changeKeyPassword(jks, "server", { to: KEY_PASSWORD }),
      await changeKeyPassword(pkcs12, "server", { to: KEY_PASSWORD }),
      await changeStorePassword(pkcs12, ""),
      await changeStorePassword(pkcs12, "", { preset: "compatible" }),
      addCertificates(empty("pkcs12", "passwordless"), [{ alias: "root", certificate: root }]),
    ]);
  });

  test("keytool signs a request with a key that Keyloft stored", async () => {
    const file = scratchFile(await saveKeystore(await withServer(empty("jks"))));
    const request = keytool([
      "-certreq",
      "-alias",
      "server",
      "-keystore",
      file,
      "-storepass",
      PASSWORD,
    ]);
    expect(attempt("openssl", ["req", "-verify", "-noout"], { input: request }).stderr).toContain(
      "verify OK",
    );
  });

  test.each([
    ["certificate-der", "x509 -inform der", "server.pem"],
    ["chain-pkcs7", "pkcs7 -inform der -print_certs", "root.pem"],
    ["chain-pkcs7-pem", "pkcs7 -print_certs", "issuer.pem"],
    ["key-der", "pkey -inform der", "server.key"],
    ["key-and-chain-pem", "pkey", "server.key"],
    ["encrypted-key-pem", "pkey -passin pass:exported", "server.key"],
    ["encrypted-key-der", "pkcs8 -inform der -passin pass:exported", "server.key"],
    ["pkcs12-compatible", "pkcs12 -noenc -passin pass:exported", "server.key"],
  ])("the export %s", async (id, command, expected) => {
    const file = await exportEntries(await open("store.jks"), {
      id,
      aliases: ["server"],
      password: "exported",
    });
    expect(openssl([...command.split(" "), "-in", scratchFile(file)])).toContain(
      sample(expected).toString(),
    );
  });

  test("the exported public key", async () => {
    const file = await exportEntries(await open("store.jks"), {
      id: "public-key-pem",
      aliases: ["server"],
    });
    expect(file.toString()).toBe(openssl(["pkey", "-pubout"], { input: sample("server.key") }));
  });

  test("a reply with a look-alike issuer is refused", async () => {
    const subject = ["-subj", "/O=Example/CN=Example Issuing CA"];
    const [impostor] = readCertificates(
      openssl(["req", "-x509", "-key", scratchFile(sample("server.key")), ...subject]),
    );
    const store = await withServer(empty("jks"), [server]);
    await expect(
      importReply(store, "server", [parseCertificate(server), impostor]),
    ).rejects.toThrow("was not signed by");
  });
});

test("aliases ignore case and must be free", async () => {
  const store = await withServer(empty("jks"));
  await expect(withServer(store)).rejects.toMatchObject({ code: "already-exists" });
  expect(() => cloneEntry(store, "server", "SERVER")).toThrow("already exists");
  expect(() => deleteEntries(store, ["server", "absent"])).toThrow('no entry named "absent"');
});

test("a key is never joined to another key's certificate", async () => {
  await expect(withServer(empty("jks"), [issuer])).rejects.toThrow("does not belong");
  const store = await withServer(empty("jks"));
  expect(() => replaceChain(store, "server", [issuer])).toThrow("does not belong");
  await expect(importReply(store, "server", [parseCertificate(root)])).rejects.toThrow(
    "not for this key",
  );
});

test("a reply is completed from the keystore, and strangers in it are reported", async () => {
  const store = addCertificates(await withServer(empty("jks"), [server]), [
    { alias: "root", certificate: root },
  ]);
  const reply = await importReply(
    store,
    "server",
    [unrelated, issuer, server].map(parseCertificate),
  );
  expect(reply).toMatchObject({ complete: true, unused: [{ der: unrelated }] });
  expect(findEntry(reply.store, "server").chain).toEqual([server, issuer, root]);
  expect((await importReply(store, "server", [parseCertificate(server)])).complete).toBe(false);
});

test("a certificate that is left out is told apart from its namesake in the chain", () => {
  const kept = parseCertificate(oddCertificate());
  expect(unusedWarnings({ chain: [kept], unused: [kept] })).toEqual([
    expect.stringContaining('another "Subject" (issued by "Issuer", ending 2040-01-01)'),
  ]);
});

test("a new store password takes along only the keys that shared the old one", async () => {
  const store = await changeStorePassword(await open("store.jks"), "new password");
  expect(await unlockPrivateKey(store, "server", "new password")).toEqual(sampleKey("server"));
  expect(await unlockPrivateKey(store, "own", KEY_PASSWORD)).toHaveLength(48);
});

test("a keystore refuses keys that it cannot hold", async () => {
  await expect(
    addSecretKey(empty("jks"), { alias: "a", secret: generateSecretKey("AES") }),
  ).rejects.toThrow("JKS cannot hold");
  await expect(
    addSecretKey(empty("pkcs12"), { alias: "a", secret: generateSecretKey("ChaCha20") }),
  ).rejects.toThrow("JCEKS");
  await expect(withServer(empty("pkcs12", "passwordless"))).rejects.toMatchObject({
    code: "password-required",
  });
  expect(() => generateSecretKey("AES", 100)).toThrow("256 or 192 or 128");
});

test.each([
  ["skip", ["server"], "certificate"],
  ["replace", ["server"], "private-key"],
  ["keep-both", ["server", "server-2"], "certificate"],
])("a merge can %s on a clash", async (choice, expected, kind) => {
  const target = addCertificates(empty("pkcs12"), [{ alias: "server", certificate: root }]);
  const source = await open("store.jks");
  await expect(mergeEntries(target, source, { aliases: ["server"] })).rejects.toMatchObject({
    code: "already-exists",
  });
  const { store } = await mergeEntries(target, source, {
    aliases: ["server"],
    onClash: () => choice,
  });
  expect(aliases(store)).toEqual(expected);
  expect(findEntry(store, "server").kind).toBe(kind);
});

test("a conversion says what it would lose, and needs consent", async () => {
  const store = await open("store.p12");
  const losses = await conversionLosses(store, { format: "jks" });
  expect(losses.map(({ effect, alias }) => `${effect} ${alias}`).sort()).toEqual([
    "dropped aes",
    "dropped phrase",
  ]);
  await expect(convertKeystore(store, { format: "jks" })).rejects.toThrow(
    "cannot hold secret keys",
  );
  await expect(
    convertKeystore(await open("store.jks"), { format: "pkcs12" }),
  ).rejects.toMatchObject({ code: "key-locked" });
});

test("the difference between revisions names each change", async () => {
  const before = await open("store.jks");
  let after = renameEntry(replaceChain(before, "server", [server]), "own", "mine");
  after = addCertificates(deleteEntries(after, ["ünrelated 🔑"]), [
    { alias: "root", certificate: root },
  ]);
  const changes = (
    await diffEntries(before.entries.map(summariseEntry), after.entries.map(summariseEntry))
  ).map(({ change, alias }) => `${change} ${alias}`);
  expect(changes.sort()).toEqual([
    "added root",
    "chain server",
    "removed ünrelated 🔑",
    "renamed mine",
  ]);
});
