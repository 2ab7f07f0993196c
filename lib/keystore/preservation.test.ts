import fc from "fast-check";
import { expect, test } from "vitest";
import * as der from "@/lib/pki/asn1/writer";
import { encryptPkcs8 } from "@/lib/pki/keys/private-key";
import {
  KEY_PASSWORD,
  PASSWORD,
  sample,
  sampleCertificate,
  sampleKey,
  serverChain,
} from "@/testing/keystores";
import {
  attribute,
  bag,
  certificateBag,
  keyId,
  named,
  pfx,
  secretBag,
  TRUSTED,
} from "@/testing/pkcs12";
import { certificatesOf, findEntry, keyEntries } from "./core/model";
import { generateSecretKey } from "./core/secret-key";
import {
  addCertificates,
  addKeyPair,
  addSecretKey,
  cloneEntry,
  deleteEntries,
  renameEntry,
} from "./edit";
import { unlockKeys } from "./entry-keys";
import { mergeEntries } from "./merge";
import { openKeystore } from "./open";
import { changeStorePassword } from "./passwords";
import { foreignAttributes } from "./pkcs12/attributes";
import { saveKeystore } from "./save";

const [server, issuer, root] = serverChain();
const unrelated = sampleCertificate("unrelated");
const CHEAP = { name: "sha1-3des", iterations: 2 } as const;
const mark = (arc) => attribute(`1.2.3.${arc}`, der.integer(arc));
const OTHER_BAGS = [bag(99, der.integer(7), mark(9)), secretBag(Buffer.from("opaque"))];

async function unusualPkcs12() {
  const store = await openKeystore(
    pfx([
      bag(
        2,
        await encryptPkcs8(CHEAP, sampleKey("server"), PASSWORD),
        named("Server"),
        keyId("a"),
        mark(1),
      ),
      bag(
        2,
        await encryptPkcs8(CHEAP, sampleKey("issuer"), KEY_PASSWORD),
        named("own"),
        keyId("b"),
      ),
      certificateBag(server, named("Server"), keyId("a"), mark(2)),
      certificateBag(issuer, named("own"), keyId("b")),
      certificateBag(root, mark(3)),
      certificateBag(unrelated, named("trusted"), TRUSTED, mark(4)),
      certificateBag(unrelated, named("loose"), mark(5)),
      ...OTHER_BAGS,
    ]),
    PASSWORD,
  );
  const protection = {
    keys: CHEAP,
    certificates: CHEAP,
    mac: { kind: "pkcs12", digest: "sha1", iterations: 2 },
  };
  return { ...store, pkcs12: { ...store.pkcs12, protection } };
}

/** Everything about each entry that an operation on another one must leave alone. */
async function facts(store) {
  const keys = await unlockKeys(store, keyEntries(store));
  return new Map(
    store.entries.map((entry) => [
      entry.alias,
      {
        kind: entry.kind,
        trusted: entry.trusted,
        certificates: certificatesOf(entry),
        key: keys.get(entry) ?? entry.key?.bytes,
        attributes: [
          entry.attributes ?? [],
          ...certificatesOf(entry).map((_, at) => entry.chainAttributes?.[at] ?? []),
        ].map(foreignAttributes),
      },
    ]),
  );
}

/** Each returns the new keystore, and records in `expected` what should have become of the entries. */
const OPERATIONS = {
  trust: (store, _, alias) => addCertificates(store, [{ alias, certificate: unrelated }]),
  addKey: (store, _, alias) =>
    addKeyPair(store, { alias, privateKey: sampleKey("issuer"), chain: [issuer, root] }),
  addSecret: (store, _, alias) =>
    store.pkcs12 ? addSecretKey(store, { alias, secret: generateSecretKey("AES") }) : store,
  merge: async (store) =>
    (
      await mergeEntries(store, await unusualPkcs12(), {
        aliases: ["server"],
        onClash: () => "keep-both",
      })
    ).store,
  password: (store, _, alias) => changeStorePassword(store, `password ${alias}`),
  clone(store, chosen, alias, expected) {
    expected.set(alias, expected.get(chosen));
    return cloneEntry(store, chosen, alias);
  },
  rename(store, chosen, alias, expected) {
    expected.set(alias, expected.get(chosen)).delete(chosen);
    return renameEntry(store, chosen, alias);
  },
  delete(store, chosen, _, expected) {
    expected.delete(chosen);
    return deleteEntries(store, [chosen]);
  },
};

test.each([
  ["PKCS#12", unusualPkcs12],
  ["JKS", () => openKeystore(sample("store.jks"), PASSWORD)],
])("random edits of %s lose no entry, attribute or unknown bag", async (_, start) => {
  const steps = fc.array(fc.tuple(fc.constantFrom(...Object.keys(OPERATIONS)), fc.nat()), {
    minLength: 1,
    maxLength: 8,
  });
  const property = fc.asyncProperty(steps, async (sequence) => {
    let store = await start();
    for (const [step, [name, pick]] of sequence.entries()) {
      if (store.entries.length === 0) break;
      const expected = await facts(store);
      const chosen = store.entries[pick % store.entries.length].alias;
      const edited = await OPERATIONS[name](store, chosen, `step ${step}`, expected);
      store = await openKeystore(await saveKeystore(edited), edited.password);

      const actual = await facts(store);
      expect([...actual.keys()].sort()).toEqual(edited.entries.map(({ alias }) => alias).sort());
      for (const [alias, fact] of expected)
        expect(actual.get(alias), `${name}: ${alias}`).toEqual(fact);
      if (name === "delete") expect(findEntry(store, chosen)).toBeUndefined();
      if (store.pkcs12)
        expect(store.pkcs12.otherBags.map(({ bytes }) => bytes)).toEqual(OTHER_BAGS);
    }
  });
  await fc.assert(property, { seed: 7292, numRuns: 25 });
});
