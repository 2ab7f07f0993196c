/** Every route into a stored keystore says when Java will not read what was put there. */
import { createPublicKey, generateKeyPairSync } from "node:crypto";
import { expect, test } from "vitest";
import { addCertificates, addKeyPair } from "@/lib/keystore/edit";
import { createKeystore, saveKeystore } from "@/lib/keystore/save";
import * as der from "@/lib/pki/asn1/writer";
import { fingerprint } from "@/lib/pki/base/fingerprint";
import { toPem } from "@/lib/pki/base/pem";
import { generateKeyPair } from "@/lib/pki/keys/keys";
import { parseName } from "@/lib/pki/x509/name-parser";
import {
  copyEntries,
  downloadKeystore,
  exportFromKeystore,
  importKeyPair,
  importStoredReply,
  startReview,
  trustReviewed,
  unlockKeystore,
  uploadKeystore,
  uploadRevision,
} from "@/testing/edge";
import { PASSWORD } from "@/testing/keystores";
import { oddCertificate, rawExtension } from "@/testing/odd-certificates";
import { signedIn, useServices } from "@/testing/services";
import { db } from "../base/db";
import { describeKeystore } from "./catalog";
import { readRevisionFacts } from "./stored-revision";

useServices();

const { pkcs8, spki } = await generateKeyPair({ algorithm: "EC", bits: 256 });
const readable = oddCertificate({ spki });
const unreadable = oddCertificate({
  spki,
  extensions: [0, 1].map(() => rawExtension("1.2.3", der.NULL, false)),
});
const unreadablePem = toPem("CERTIFICATE", unreadable);
const namesJava = (what: string) =>
  expect.arrayContaining([expect.stringContaining(`Java ${what}`)]);

async function upload(actor, chains: Record<string, Buffer[]>, format = "pkcs12") {
  let store = createKeystore({ format, password: PASSWORD });
  for (const [alias, chain] of Object.entries(chains))
    store = await addKeyPair(store, { alias, privateKey: pkcs8, chain });
  return uploadKeystore(actor, {
    name: "keys",
    file: await saveKeystore(store),
    password: PASSWORD,
  });
}

const ROUTES = {
  upload: (actor) => upload(actor, { bad: [unreadable] }),
  "a new version": async (actor, id) => {
    const empty = createKeystore({ format: "jks", password: PASSWORD });
    const file = await saveKeystore(
      addCertificates(empty, [{ alias: "bad", certificate: unreadable }]),
    );
    return uploadRevision(actor, { id, file, password: PASSWORD });
  },
  "a key pair": (actor, id) =>
    importKeyPair(actor, {
      id,
      alias: "new",
      keyText: toPem("PRIVATE KEY", pkcs8),
      chainText: unreadablePem,
    }),
  "a reply": (actor, id) => importStoredReply(actor, { id, alias: "key", text: unreadablePem }),
  trust: async (actor, id) => {
    const review = (await startReview(actor, { text: unreadablePem })).id;
    return trustReviewed(actor, { id, review, certificates: [fingerprint(unreadable)] });
  },
  copy: async (actor, id) =>
    (await copyEntries(actor, { id, source: (await upload(actor, { bad: [unreadable] })).id }))
      .edited,
};

test.each(Object.entries(ROUTES))(
  "%s warns of a certificate that Java cannot read",
  async (_, route) => {
    const actor = await signedIn("operator");
    const before = await upload(actor, { key: [readable] });
    expect(before.warnings).toEqual([]);
    const { id, warnings } = await route(actor, before.id);
    expect(warnings).toEqual(namesJava("cannot read"));
    expect((await describeKeystore(actor, id)).warnings[0].code).toBe("unreadable-by-java");
  },
);

test("a key with explicit curve parameters is warned of", async () => {
  const actor = await signedIn("operator");
  const { privateKey, publicKey } = generateKeyPairSync("ec", {
    namedCurve: "P-256",
    paramEncoding: "explicit",
  });
  const named = createPublicKey({ key: publicKey.export({ format: "jwk" }), format: "jwk" });
  const { warnings } = await importKeyPair(actor, {
    id: (await upload(actor, {})).id,
    alias: "explicit",
    keyText: privateKey.export({ type: "pkcs8", format: "pem" }),
    chainText: toPem(
      "CERTIFICATE",
      oddCertificate({ spki: named.export({ type: "spki", format: "der" }) }),
    ),
  });
  expect(warnings).toEqual(namesJava("cannot use"));
});

test("a copy, a converted download and an export warn of a chain that Java will build otherwise", async () => {
  const actor = await signedIn("operator");
  const [first, second] = ["2020", "2021"].map((year) =>
    oddCertificate({ subject: parseName("CN=Issuer").der, notBefore: der.time(new Date(year)) }),
  );
  const { id } = await upload(
    actor,
    { a: [readable, first], b: [readable, second], bad: [unreadable] },
    "jks",
  );
  const results = [
    await copyEntries(actor, { id: (await upload(actor, {})).id, source: id }),
    await downloadKeystore(actor, { id, format: "pkcs12" }),
    await exportFromKeystore(actor, {
      id,
      alias: ["a", "b", "bad"],
      kind: "pkcs12-modern",
      filePassword: PASSWORD,
    }),
  ];
  for (const { warnings } of results) {
    expect(warnings).toEqual(namesJava("will build"));
    expect(warnings).toEqual(namesJava("cannot read"));
  }
});

/** Leaves the facts as release 0.1.0 would have: nothing about Java, and a chain of its own making. */
async function indexAsFirstRelease(keystoreId: string) {
  const where = { keystoreId };
  const row = await db().revision.findFirstOrThrow({ where });
  const { format, protection, holdsKeys, needsPassword, verified } = JSON.parse(row.overview);
  const overview = { format, protection, holdsKeys, needsPassword, verified, warnings: [] };
  const entries = (await readRevisionFacts(keystoreId, row.number)).entries.map((entry) => ({
    ...entry,
    javaRefusal: undefined,
    certificates: entry.alias === "key" ? [fingerprint(readable), "other"] : entry.certificates,
  }));
  await db().revision.updateMany({
    where,
    data: { overview: JSON.stringify(overview), entries: JSON.stringify(entries) },
  });
  await db().entry.updateMany({
    where: { keystoreId, alias: "key" },
    data: { chain: `${fingerprint(readable)} other` },
  });
}

test.each(
  Object.entries({
    "an unlock": (actor, id) => unlockKeystore(actor, { id, password: PASSWORD }),
    "two unlocks at once": (actor, id) =>
      Promise.all([0, 1].map(() => unlockKeystore(actor, { id, password: PASSWORD }))),
    "an edit": (actor, id) =>
      importKeyPair(actor, {
        id,
        alias: "new",
        keyText: toPem("PRIVATE KEY", pkcs8),
        chainText: toPem("CERTIFICATE", readable),
      }),
  }),
)("%s corrects what an earlier release recorded of a file", async (_, route) => {
  const actor = await signedIn("operator");
  const { id } = await upload(actor, { key: [readable], bad: [unreadable] });
  await indexAsFirstRelease(id);
  await route(actor, id);
  expect((await describeKeystore(actor, id)).warnings[0]?.code).toBe("unreadable-by-java");
  const entry = await db().entry.findFirstOrThrow({ where: { keystoreId: id, alias: "key" } });
  expect(entry.chain).toBe(fingerprint(readable));
});
