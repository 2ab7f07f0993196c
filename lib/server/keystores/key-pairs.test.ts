import { expect, test } from "vitest";
import { openKeystore } from "@/lib/keystore/open";
import { zipOf } from "@/testing/archives";
import {
  copyEntries,
  createAuthority,
  createEmptyKeystore,
  createStoredRequest,
  deleteKeystore,
  deleteStoredEntries,
  downloadKeystore,
  exportFromKeystore,
  generateStoredKeyPair,
  importKeyPair,
  listEntries,
  renameStoredEntry,
} from "@/testing/edge";
import { javaViews, PASSWORD, sample, scratchFile, viewOf } from "@/testing/keystores";
import { CA, makeCertificate } from "@/testing/openssl-pki";
import { signedIn, useServices } from "@/testing/services";
import { missing, openssl } from "@/testing/tools";
import { db } from "../base/db";

useServices();

const codeOf = (promise) =>
  promise.then(
    () => "succeeded",
    (error) => error.code,
  );

async function emptyKeystore(role = "operator", format = "pkcs12") {
  const actor = await signedIn(role);
  return {
    actor,
    id: (await createEmptyKeystore(actor, { name: "keys", format, password: PASSWORD })).id,
  };
}

test.skipIf(missing("java", "openssl"))(
  "Java and OpenSSL use a key pair of every kind",
  async () => {
    const { actor, id } = await emptyKeystore();
    await generateStoredKeyPair(actor, {
      id,
      alias: "ca",
      subject: "CA",
      extensions: "-ext bc:c\nku=keyCertSign",
    });
    const signing = ["rsa-2048", "rsassa-pss-2048", "ec-p-521", "ed25519", "ed448", "dsa-2048"];
    for (const key of signing)
      await generateStoredKeyPair(actor, { id, alias: key, key, hosts: "a.example.test" });
    for (const key of ["x25519", "x448", "dh-2048"]) {
      await expect(
        generateStoredKeyPair(actor, { id, alias: key, key, subject: key }),
      ).rejects.toMatchObject({ field: "signer" });
      await generateStoredKeyPair(actor, { id, alias: key, key, subject: key, signer: "ca" });
    }

    const files = [
      await downloadKeystore(actor, { id }),
      await downloadKeystore(actor, { id, format: "jks" }),
    ];
    const expected = await viewOf(await openKeystore(files[0].bytes, PASSWORD));
    expect(Object.keys(expected)).toHaveLength(10);
    expect(javaViews(files)).toEqual([expected, expected]);
    const dump = openssl([
      "pkcs12",
      "-noenc",
      "-in",
      scratchFile(files[0].bytes),
      "-passin",
      `pass:${PASSWORD}`,
    ]);
    expect(dump.match(/BEGIN PRIVATE KEY/g)).toHaveLength(10);
    for (const alias of signing) {
      const { pem } = await createStoredRequest(actor, { id, alias });
      expect(openssl(["req", "-verify", "-noout", "-text"], { input: pem })).toContain(
        "DNS:a.example.test",
      );
    }
  },
);

test("an import names the field at fault and changes nothing", async () => {
  const { actor, id } = await emptyKeystore();
  const attempt = (fields) => importKeyPair(actor, { id, alias: "a", ...fields });
  await expect(attempt({})).rejects.toMatchObject({ field: "keyFile" });
  await expect(attempt({ keyText: sample("server.pem").toString() })).rejects.toMatchObject({
    field: "keyText",
  });
  await expect(attempt({ keyFile: sample("server.key") })).rejects.toMatchObject({
    field: "chainFile",
  });
  await expect(
    attempt({ keyFile: sample("server.key"), chainFile: sample("root.pem") }),
  ).rejects.toThrow("not for this key");
  expect((await listEntries(actor, id)).items).toEqual([]);
  const { warnings } = await attempt({
    keyFile: sample("server.key"),
    chainFile: [sample("issuer.pem"), sample("server.pem")],
  });
  expect(warnings).toEqual([expect.stringContaining('stops before "Example Root"')]);
});

test.skipIf(missing("openssl"))(
  "a key pair comes from a ZIP, with a word on its expired root and the rest",
  async () => {
    const { actor, id } = await emptyKeystore();
    const root = makeCertificate("Old Root", { extensions: CA, days: [-9, -2] });
    const leaf = makeCertificate("web.test", { issuer: root });
    const keyFile = zipOf({
      "ca.crt": root.pem,
      "web.crt": leaf.pem,
      "web.key": leaf.key,
      "web.csr": sample("server.csr"),
    });
    expect((await importKeyPair(actor, { id, alias: "web", keyFile })).warnings).toEqual([
      expect.stringMatching(/^"Old Root" expired/),
      "Left out, as not needed here: a certificate request.",
    ]);
  },
);

test("an authority's key stays put, except for an admin who has just signed in", async () => {
  const { actor: admin, id: other } = await emptyKeystore("admin");
  await createAuthority(admin, {
    kind: "root",
    name: "Root",
    password: PASSWORD,
    repeated: PASSWORD,
  });
  const { keystoreId: id, keystore } = await db().authority.findFirstOrThrow({
    include: { keystore: true },
  });
  const [{ alias }] = (await listEntries(admin, id)).items;
  const operator = await signedIn("operator");
  const staleAdmin = { ...admin, signIn: { ...admin.signIn, authenticatedAt: new Date(0) } };
  const password = PASSWORD;
  const departures = (actor, from) => [
    () => downloadKeystore(actor, { id: from }),
    () => exportFromKeystore(actor, { id: from, alias, kind: "key-pem", password }),
    () => copyEntries(actor, { id: other, source: from, password, sourcePassword: password }),
  ];

  for (const leave of departures(operator, id)) expect(await codeOf(leave())).toBe("forbidden");
  for (const leave of departures(staleAdmin, id))
    expect(await codeOf(leave())).toBe("reauthentication-required");
  for (const leave of departures(admin, id)) expect(await codeOf(leave())).toBe("succeeded");
  // The copy that the admin has just made is guarded like the original.
  for (const leave of departures(operator, other).slice(0, 2))
    expect(await codeOf(leave())).toBe("forbidden");
  expect(
    await codeOf(
      generateStoredKeyPair(operator, {
        id: other,
        password,
        alias: "x",
        subject: "x",
        signer: alias,
      }),
    ),
  ).toBe("forbidden");

  expect(await codeOf(renameStoredEntry(operator, { id, password, from: alias, alias: "x" }))).toBe(
    "forbidden",
  );
  expect(await codeOf(deleteStoredEntries(admin, { id, password, alias }))).toBe("conflict");
  expect(await codeOf(deleteKeystore(admin, { id, name: keystore.name }))).toBe("conflict");
});
