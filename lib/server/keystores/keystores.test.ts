import { createHash } from "node:crypto";
import { afterEach, describe, expect, test, vi } from "vitest";
import { addCertificates } from "@/lib/keystore/edit";
import { openKeystore } from "@/lib/keystore/open";
import { createKeystore, saveKeystore } from "@/lib/keystore/save";
import {
  changeKeystorePassword,
  copyEntries,
  createEmptyKeystore,
  createStoredRequest,
  deleteKeystore,
  deleteStoredEntries,
  downloadKeystore,
  exportFromKeystore,
  generateStoredKeyPair,
  listEntries,
  listKeystores,
  listRevisions,
  lockKeystore,
  purgeRevisions,
  renameStoredEntry,
  restoreRevision,
  restrictKeystore,
  unlockEntryKey,
  unlockKeystore,
  uploadKeystore,
  uploadRevision,
} from "@/testing/edge";
import { KEY_PASSWORD, PASSWORD, sample, sampleCertificate, sampleKey } from "@/testing/keystores";
import { auditEvents, signedIn, useServices } from "@/testing/services";
import { db, toBuffer } from "../base/db";
import { describeEntry, describeKeystore, keystoreChoices, lockedKeys } from "./catalog";

useServices();
afterEach(() => vi.useRealTimers());

async function uploaded(name = "store.jks", password: string | null = PASSWORD, role = "operator") {
  const actor = await signedIn(role);
  const { id } = await uploadKeystore(actor, {
    name,
    file: sample(name),
    password: password ?? undefined,
  });
  return { actor, id };
}

const aliases = async (actor, id, query?) =>
  (await listEntries(actor, id, query)).items.map(({ alias }) => alias);
const codeOf = (promise) =>
  promise.then(
    () => "succeeded",
    (error) => error.code,
  );
const rename = (actor, id, more = {}) =>
  renameStoredEntry(actor, { id, from: "server", alias: "www", ...more });

test("a menu tells keystores of the same name apart", async () => {
  const { actor } = await uploaded();
  await uploaded();
  await uploaded("store.p12");
  const dated = expect.stringMatching(/^store\.jks \(added [\d-]{10} [\d:]{8} UTC\)$/);
  const names = (await keystoreChoices(actor)).map(({ name }) => name);
  expect(names).toEqual([dated, dated, "store.p12"]);
});

test("an upload is indexed, sealed at rest, and downloads byte for byte", async () => {
  const { actor, id } = await uploaded("store.p12");
  expect(
    (await listEntries(actor, id)).items.map(({ alias, algorithm }) => `${alias}: ${algorithm}`),
  ).toEqual(["aes: AES 256", "phrase: Passphrase", "server: RSA 2048", "ünrelated 🔑: EC P-256"]);
  expect(await downloadKeystore(actor, { id })).toEqual({
    name: "store.p12",
    bytes: sample("store.p12"),
    revision: 1,
    sha256: createHash("sha256").update(sample("store.p12")).digest("hex"),
    warnings: [],
  });
  const { sealed } = await db().revision.findFirstOrThrow();
  expect(toBuffer(sealed).includes(sample("store.p12").subarray(100, 132))).toBe(false);
  expect(await db().chainIssuer.count({ where: { alias: "server" } })).toBe(2);
  expect(await aliases(actor, id, { q: "APP.example" })).toEqual(["server"]);
  expect(await aliases(actor, id, { kind: "secret-key", sort: "-alias" })).toEqual([
    "phrase",
    "aes",
  ]);
});

test("a file uploaded without its password is indexed in full once it is unlocked", async () => {
  const { actor, id } = await uploaded("store.p12", null);
  expect(await describeKeystore(actor, id)).toMatchObject({
    locked: true,
    verified: false,
    entryCount: 3,
    holdsKeys: true,
  });
  await unlockKeystore(actor, { id, password: PASSWORD });
  expect(await describeKeystore(actor, id)).toMatchObject({
    locked: false,
    verified: true,
    entryCount: 4,
    warnings: [],
  });
  expect((await describeEntry(actor, id, "server")).certificates).toHaveLength(3);
});

test("aliases that a database or page could choke on stay distinct and usable", async () => {
  const actor = await signedIn("operator");
  const names = ["a\0b", "a\\u{0000}b", "\u202e<b>", "é".repeat(1000), "../x"];
  const certificate = sampleCertificate("root");
  const store = addCertificates(
    createKeystore({ format: "jks", password: PASSWORD }),
    names.map((alias) => ({ alias, certificate })),
  );
  const { id } = await uploadKeystore(actor, {
    name: "odd",
    file: await saveKeystore(store),
    password: PASSWORD,
  });
  const shown = await aliases(actor, id);
  expect(shown).toHaveLength(names.length);
  for (const alias of shown) expect((await describeEntry(actor, id, alias)).alias).toBe(alias);
  await deleteStoredEntries(actor, { id, alias: shown });
  expect(await aliases(actor, id)).toEqual([]);
});

test("an export warns of a password that Java 17 would refuse", async () => {
  const { actor, id } = await uploaded();
  const exported = (kind) =>
    exportFromKeystore(actor, { id, alias: "server", kind, filePassword: "pässwörd" });
  expect((await exported("pkcs12-modern")).warnings).toEqual([
    expect.stringContaining("outside ASCII"),
  ]);
  expect((await exported("jks")).warnings).toEqual([]);
});

describe("unlocking", () => {
  test("belongs to one sign-in, and ends on Lock or after 15 idle minutes", async () => {
    const { actor, id } = await uploaded();
    const use = (who = actor) => codeOf(createStoredRequest(who, { id, alias: "server" }));
    expect(await use(await signedIn("admin"))).toBe("keystore-locked");
    // All that the database knows of the sign-in is not enough.
    const { tokenHash } = await db().session.findUniqueOrThrow({ where: { id: actor.signIn.id } });
    expect(await use({ ...actor, signIn: { ...actor.signIn, secret: tokenHash } })).toBe(
      "keystore-locked",
    );

    vi.useFakeTimers({ toFake: ["Date"] });
    for (const [minutes, expected] of [
      [14, "succeeded"],
      [14, "succeeded"],
      [16, "keystore-locked"],
    ]) {
      vi.setSystemTime(Date.now() + minutes * 60_000);
      expect(await use()).toBe(expected);
    }
    await unlockKeystore(actor, { id, password: PASSWORD });
    await lockKeystore(actor, { id });
    expect(await use()).toBe("keystore-locked");
  });

  test("wrong passwords are audited and limited, whichever operation carries them", async () => {
    const { actor, id } = await uploaded();
    for (let guess = 0; guess < 5; guess++) {
      expect(await codeOf(unlockKeystore(actor, { id, password: "guess" }))).toBe("wrong-password");
      expect(
        await codeOf(createStoredRequest(actor, { id, alias: "own", keyPassword: "guess" })),
      ).toBe("wrong-password");
    }
    expect(await codeOf(unlockKeystore(actor, { id, password: PASSWORD }))).toBe("rate-limited");
    expect(await auditEvents()).toContainEqual(
      expect.objectContaining({ action: "keystore.unlock", outcome: "failed", objectId: id }),
    );
  });

  test("a key's own password lasts through a rename", async () => {
    const { actor, id } = await uploaded();
    expect(await lockedKeys(actor, id)).toEqual(["own"]);
    await unlockEntryKey(actor, { id, alias: "own", keyPassword: KEY_PASSWORD });
    await renameStoredEntry(actor, { id, from: "own", alias: "mine" });
    expect(await lockedKeys(actor, id)).toEqual([]);
    expect((await createStoredRequest(actor, { id, alias: "mine" })).pem).toContain(
      "CERTIFICATE REQUEST",
    );
  });

  test("a new password locks it for everyone else", async () => {
    const { actor, id } = await uploaded();
    const other = await signedIn("operator");
    await unlockKeystore(other, { id, password: PASSWORD });
    await changeKeystorePassword(actor, { id, newPassword: "another one" });
    expect([await codeOf(rename(other, id)), await codeOf(rename(actor, id))]).toEqual([
      "keystore-locked",
      "succeeded",
    ]);
  });

  test("a passwordless truststore never adopts a password that was typed for it", async () => {
    const actor = await signedIn("operator");
    const file = await saveKeystore(createKeystore({ format: "pkcs12", preset: "passwordless" }));
    const { id } = await uploadKeystore(actor, {
      name: "open",
      file,
      password: "a stray password",
    });
    expect(await codeOf(generateStoredKeyPair(actor, { id, alias: "a", subject: "a" }))).toBe(
      "password-required",
    );
    await changeKeystorePassword(actor, { id, newPassword: PASSWORD });
    await generateStoredKeyPair(actor, { id, alias: "a", subject: "a" });
    expect(
      (await openKeystore((await downloadKeystore(actor, { id })).bytes, PASSWORD)).integrity,
    ).toBe("verified");
  });
});

describe("history", () => {
  test("of two edits from one revision, only the first is saved", async () => {
    const { actor, id } = await uploaded();
    const results = await Promise.allSettled(
      ["a", "b"].map((alias) => rename(actor, id, { alias, revision: 1 })),
    );
    expect(results.map(({ status }) => status).sort()).toEqual(["fulfilled", "rejected"]);
    expect(results.find(({ reason }) => reason).reason.message).toMatch(
      /changed this keystore .*Renamed "server"/,
    );
    expect((await listRevisions(actor, id)).items).toHaveLength(2);
  });

  test("an earlier revision is restored byte for byte, without its password", async () => {
    const { actor, id } = await uploaded();
    const before = (await listEntries(actor, id)).items;
    await deleteStoredEntries(actor, { id, alias: "server" });
    await uploadRevision(actor, { id, file: sample("store.p12"), password: PASSWORD });
    await restoreRevision(await signedIn("operator"), { id, number: 1 });
    expect((await downloadKeystore(actor, { id })).bytes).toEqual(sample("store.jks"));
    expect((await listEntries(actor, id)).items).toEqual(before);
    expect((await listRevisions(actor, id)).items[2].changes.listed).toEqual([
      { change: "removed", alias: "server", kind: "private-key" },
    ]);
  });

  test("an admin can purge all but the newest revision", async () => {
    const { actor, id } = await uploaded();
    await rename(actor, id);
    expect(await codeOf(purgeRevisions(actor, { id }))).toBe("forbidden");
    expect(await purgeRevisions(await signedIn("admin"), { id })).toBe(1);
    expect(await codeOf(downloadKeystore(actor, { id, revision: 1 }))).toBe("not-found");
  });
});

describe("access", () => {
  test("a viewer gets certificates, and no file that holds a key", async () => {
    const { actor, id } = await uploaded();
    const viewer = await signedIn("viewer");
    await deleteStoredEntries(actor, { id, alias: "own" });
    expect(
      (await exportFromKeystore(viewer, { id, alias: "server", kind: "certificate-der" })).bytes,
    ).toEqual(sampleCertificate("server"));
    expect(
      await codeOf(
        exportFromKeystore(viewer, { id, alias: "server", kind: "key-der", password: PASSWORD }),
      ),
    ).toBe("forbidden");
    expect(await codeOf(downloadKeystore(viewer, { id }))).toBe("forbidden");
    await deleteStoredEntries(actor, { id, alias: "server" });
    expect(await codeOf(downloadKeystore(viewer, { id }))).toBe("succeeded");
    expect(await codeOf(downloadKeystore(viewer, { id, revision: 1 }))).toBe("forbidden");
  });

  test("a restricted keystore does not exist for those outside it", async () => {
    const { actor, id } = await uploaded();
    const [admin, member] = [await signedIn("admin"), await signedIn("viewer")];
    const own = await createEmptyKeystore(actor, { name: "own", password: PASSWORD });
    await restrictKeystore(admin, { id, restricted: true, member: member.userId });
    expect((await listKeystores(actor)).items.map(({ name }) => name)).toEqual(["own"]);
    expect(await aliases(member, id)).toHaveLength(3);
    const attempts = [
      () => listEntries(actor, id),
      () => listRevisions(actor, id),
      () => rename(actor, id),
      () => downloadKeystore(actor, { id }),
      () => deleteKeystore(actor, { id, name: "store.jks" }),
      () => copyEntries(actor, { id: own.id, source: id, alias: "server" }),
    ];
    for (const attempt of attempts) expect(await codeOf(attempt())).toBe("not-found");
  });

  test("copying re-encrypts keys", async () => {
    const { actor, id: source } = await uploaded("store.p12");
    const { id } = await createEmptyKeystore(actor, {
      name: "target",
      format: "jks",
      password: "target password",
    });
    expect((await copyEntries(actor, { id, source })).warnings[0]).toContain(
      "cannot hold secret keys",
    );
    expect(
      (await exportFromKeystore(actor, { id, alias: "server", kind: "key-der" })).bytes,
    ).toEqual(sampleKey("server"));
  });
});
