import { createPrivateKey } from "node:crypto";
import { beforeAll, beforeEach, describe, expect, it } from "vitest";
import { convertKeystore } from "@/lib/keystore/convert";
import { openKeystore } from "@/lib/keystore/open";
import { saveKeystore } from "@/lib/keystore/save";
import { readCertificates } from "@/lib/pki/input/read";
import { hierarchy } from "@/testing/authorities";
import {
  adoptAuthority,
  copyEntries,
  createEmptyKeystore,
  createStoredRequest,
  deleteStoredEntries,
  downloadBundle,
  downloadKeystore,
  exportFromKeystore,
  generateStoredKeyPair,
  importStoredReply,
  installIssued,
  issueCertificate,
  renameKeystore,
  revokeCertificate,
  selfSignStoredKey,
  unlockKeystore,
  uploadKeystore,
} from "@/testing/edge";
import { COPY_PASSWORD as password, makeOutsideAuthority } from "@/testing/key-copies";
import { signedIn, useServices } from "@/testing/services";
import { missing } from "@/testing/tools";
import { appendEvent } from "../access/audit-chain";
import { COMMAND_LINE } from "../access/principal";
import { describeAuthority } from "../authorities/catalog";
import { db, transaction } from "../base/db";
import { identifyStoredKeys } from "../certificates/key-upgrade";

useServices();

const asToken = (person) => ({ ...person, via: "api", signIn: undefined });
const codeOf = (work) =>
  work.then(
    () => "allowed",
    ({ code }) => code,
  );

describe.skipIf(missing("openssl"))("a copy of an authority's key", () => {
  let ca, admin, operator;
  beforeAll(() => void (ca = makeOutsideAuthority()));
  beforeEach(async () => {
    [admin, operator] = [await signedIn("admin"), asToken(await signedIn("operator"))];
  });

  const upload = async (file, fields = { password }) =>
    (await uploadKeystore(asToken(admin), { file, name: "Copy", ...fields })).id;
  const adopt = async (keystoreId, alias = "ca") =>
    adoptAuthority(admin, { keystoreId, alias, keystorePassword: password });

  async function asJks(edit = (entry) => entry) {
    const store = await convertKeystore(await openKeystore(ca.file(), password), { format: "jks" });
    return saveKeystore({ ...store, entries: store.entries.map(edit) });
  }
  const underOtherCertificate = () =>
    asJks((entry) => ({ ...entry, chain: [readCertificates(ca.read("other.pem"))[0].der] }));

  const COPIES = {
    "that has had a reply with its point compressed": async () => {
      const id = await upload(ca.file());
      await importStoredReply(operator, {
        id,
        alias: "ca",
        password,
        text: ca.reencoded("-conv_form compressed").reply,
      });
      return id;
    },
    "with its point compressed": () => upload(ca.reencoded("-conv_form compressed").file),
    "with its curve spelled out": () => upload(ca.reencoded("-param_enc explicit").file),
    "without a certificate": () => upload(ca.pkcs12("-inkey ca.key -nocerts")),
    "under another key's certificate": async () => upload(await underOtherCertificate()),
    "uploaded without its password": () => upload(ca.file(), {}),
    "in a JKS file, under another certificate, without its password": async () =>
      upload(await underOtherCertificate(), {}),
  };

  async function attempts(principal, id) {
    const entry = { id, alias: "ca", password };
    const { id: own } = await createEmptyKeystore(principal, { name: "Own", password });
    return {
      stored: await codeOf(downloadKeystore(principal, { id })),
      storedWithPassword: await codeOf(downloadKeystore(principal, { id, password })),
      converted: await codeOf(downloadKeystore(principal, { id, password, format: "jceks" })),
      newPassword: await codeOf(
        downloadKeystore(principal, { id, password, newPassword: "my-own-password" }),
      ),
      pem: await codeOf(exportFromKeystore(principal, { ...entry, kind: "key-pem" })),
      copied: await codeOf(
        copyEntries(principal, { id: own, password, source: id, sourcePassword: password }),
      ),
    };
  }
  const distinct = (outcomes) => [...new Set(Object.values(outcomes))];

  it.each(Object.keys(COPIES))("%s leaves only for an admin in the console", async (name) => {
    const id = await COPIES[name]();
    await adopt(await upload(ca.file()));
    expect(distinct(await attempts(operator, id))).toEqual(["forbidden"]);
    expect(distinct(await attempts(asToken(admin), id))).toEqual(["forbidden"]);
    const stale = { ...admin, signIn: { ...admin.signIn, authenticatedAt: new Date(0) } };
    expect(distinct(await attempts(stale, id))).toEqual(["reauthentication-required"]);
    expect(distinct(await attempts(admin, id))).toEqual(["allowed"]);

    const entry = { id, alias: "ca", password, subject: "x" };
    expect([
      await codeOf(createStoredRequest(operator, entry)),
      await codeOf(selfSignStoredKey(operator, entry)),
      await codeOf(generateStoredKeyPair(operator, { ...entry, alias: "leaf", signer: "ca" })),
    ]).toEqual(["forbidden", "forbidden", "forbidden"]);
  });

  it("stays guarded in an old revision, also as release 0.1.0 indexed it", async () => {
    const id = await upload(ca.reencoded("-conv_form compressed").file);
    await deleteStoredEntries(operator, { id, alias: "ca", password });
    await adopt(await upload(ca.file()));
    const download = (revision) => codeOf(downloadKeystore(operator, { id, revision }));
    expect([await download(1), await download(2)]).toEqual(["forbidden", "allowed"]);

    const without = (json, field) =>
      JSON.stringify(JSON.parse(json), (key, value) => (key === field ? undefined : value));
    for (const { keystoreId, number, overview, entries } of await db().revision.findMany()) {
      const data = {
        overview: without(overview, "privateKeys"),
        entries: without(entries, "keyIdentity"),
      };
      await db().revision.updateMany({ where: { keystoreId, number }, data });
    }
    await db().certificate.updateMany({ data: { keyIdentity: null } });
    await identifyStoredKeys();
    expect([await download(1), await download(2)]).toEqual(["forbidden", "allowed"]);
  });

  it("cannot become a second authority", async () => {
    await adopt(await upload(ca.file()));
    ca.reencoded("-conv_form compressed");
    ca.run("req -x509 -new -key odd.key -subj /CN=Twin -out twin.pem");
    const twin = await upload(ca.pkcs12("-inkey odd.key -in twin.pem"));
    expect(await codeOf(adopt(twin))).toBe("already-exists");
  });

  it("does not hold back other keys, once their password has shown what they are", async () => {
    await adopt(await upload(ca.file()));
    const file = ca.pkcs12("-inkey other.key -in other.pem");
    const id = await upload(file, {});
    await expect(downloadKeystore(operator, { id })).rejects.toThrow("Unlock the keystore");
    expect((await downloadKeystore(operator, { id, password })).bytes).toEqual(file);
    const { bytes } = await exportFromKeystore(operator, {
      id,
      alias: "ca",
      password,
      kind: "key-pem",
    });
    expect(createPrivateKey(bytes).equals(createPrivateKey(ca.read("other.key")))).toBe(true);
    await unlockKeystore(await signedIn("operator"), { id, password });
    expect((await downloadKeystore(operator, { id })).bytes).toEqual(file);
  });

  it("is suspected in an unopened file only once the key has been outside its keystore", async () => {
    const { id: authorityId } = await hierarchy();
    const unrelated = await upload(ca.file(), {});
    expect(await codeOf(downloadKeystore(operator, { id: unrelated }))).toBe("allowed");
    const { keystore } = await describeAuthority(admin, authorityId);
    const copy = await upload((await downloadKeystore(admin, { id: keystore.id })).bytes, {});
    expect(await codeOf(downloadKeystore(operator, { id: copy }))).toBe("forbidden");
    expect(await codeOf(renameKeystore(operator, { id: keystore.id, name: "Mine" }))).toBe(
      "forbidden",
    );
  });

  it("is suspected after a restore, since it may have left after the backup", async () => {
    await hierarchy();
    const id = await upload(ca.file(), {});
    await transaction(async (tx) =>
      appendEvent(tx, COMMAND_LINE, "backup.restore", "succeeded", {}),
    );
    expect(await codeOf(downloadKeystore(operator, { id }))).toBe("forbidden");
    expect(await codeOf(downloadKeystore(operator, { id, password }))).toBe("allowed");
  });

  it("that still waits to be downloaded is guarded too", async () => {
    const { id: authorityId } = await hierarchy();
    const issued = await issueCertificate(admin, { authorityId, names: "seed.corp.test" });
    const { id } = await createEmptyKeystore(admin, { name: "New CA", password });
    await installIssued(admin, { id, issuedId: issued.id, alias: "ca" });
    await selfSignStoredKey(admin, {
      id,
      alias: "ca",
      subject: "New CA",
      extensions: "bc:c\nku=keyCertSign,cRLSign",
    });
    await adopt(id);
    expect(await codeOf(downloadBundle(asToken(admin), { id: issued.id, format: "pem" }))).toBe(
      "forbidden",
    );
  });

  it("that was revoked as compromised is not certified again in another encoding", async () => {
    const { issue } = await hierarchy();
    const requestWith = (key) => ca.run(`req -new -key ${key} -subj /CN=app.corp.test`);
    ca.reencoded("-conv_form compressed");
    await revokeCertificate(operator, {
      id: (await issue({ csr: requestWith("ca.key") })).id,
      reason: "keyCompromise",
    });
    await db().certificate.updateMany({
      data: { publicKeySha256: "as if it had been encoded otherwise" },
    });
    await expect(issue({ csr: requestWith("ca.key") })).rejects.toThrow("compromised");
    await expect(issue({ csr: requestWith("odd.key") })).rejects.toThrow(/compromised|compressed/);
  });
});
