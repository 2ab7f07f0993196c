import { beforeAll, beforeEach, describe, expect, it } from "vitest";
import { addKeyPair } from "@/lib/keystore/edit";
import { createKeystore, saveKeystore } from "@/lib/keystore/save";
import { fingerprint } from "@/lib/pki/base/fingerprint";
import { readPrivateKey } from "@/lib/pki/input/read";
import {
  deleteKeystore,
  describeCertificate,
  findEverything,
  inventoryCsv,
  listInventory,
  readComparedPair,
  restrictKeystore,
  uploadKeystore,
} from "@/testing/edge";
import { CA, makeCertificate } from "@/testing/openssl-pki";
import { signedIn, useServices } from "@/testing/services";
import { missing } from "@/testing/tools";
import { storeTruststore } from "@/testing/truststores";
import { db, inBatches, transaction } from "../base/db";
import { certificateRow, storeCertificates } from "../certificates/store";
import { markIdleCertificates } from "./jobs";
import { readMetrics } from "./metrics";
import { readOverview } from "./tasks/overview";

useServices();

describe.skipIf(missing("openssl"))("the inventory", () => {
  let made, admin, viewer, keystore;
  beforeAll(() => {
    const expiring = (name, days, more) =>
      makeCertificate(name, { days: [days - 400, days], ...more });
    made = {
      gone: expiring("api.example.test", -3),
      renewed: expiring("api.example.test", 300),
      "ÉTÉ-alias": expiring("/O=MünchenBank/CN=week", 5, {
        extensions: "subjectAltName=DNS:node42.internal.test",
      }),
      month: expiring('=1+1 "quoted"'.replace("+", "\\+"), 20),
      quarter: expiring("weak", 80, { key: "rsa1024" }),
    };
  });
  beforeEach(async () => {
    [admin, viewer] = [await signedIn("admin"), await signedIn("viewer")];
    keystore = await storeTruststore(admin, "Everything", made);
  });
  const names = async (query, actor = viewer) =>
    (await listInventory(actor, query)).items.map(({ name }) => name);

  async function csv(query) {
    let text = "";
    for await (const piece of await inventoryCsv(viewer, query)) text += piece;
    return text;
  }

  /** Enough entries that search goes by its index. They share their bytes and their dates. */
  async function addFiller(count) {
    const model = certificateRow(made.renewed.certificate);
    const rows = Array.from({ length: count }, (_, n) => {
      const name = `filler ${n}`;
      return { ...model, sha256: fingerprint(Buffer.from(name)), name, search: name, words: name };
    });
    const entry = await db().entry.findFirst({ where: { alias: "renewed" } });
    await transaction(async () => {
      await transaction((tx) => storeCertificates(tx, rows));
      for (const batch of inBatches(rows)) {
        await db().entry.createMany({
          data: batch.map(({ sha256, name }) => ({
            ...entry,
            alias: name,
            aliasSearch: name,
            certificateId: sha256,
          })),
        });
      }
    });
  }

  it("sorts expiries into periods and calls out weak keys", async () => {
    const { periods, tasks } = await readOverview(viewer);
    expect(periods.map(({ days }) => days.map(Math.round))).toEqual([[-3], [5], [20], [80]]);
    expect(tasks.filter(({ list }) => list === "weak")).toMatchObject([
      { name: "weak", place: { kind: "entry", name: "Everything", alias: "quarter" } },
    ]);
    expect(await names({ status: "30" })).toEqual(["week", '=1+1 "quoted"']);
  });

  it.each([0, 2100])(
    "finds by name, alias, serial and fingerprint among %i others",
    async (others) => {
      await addFiller(others);
      const { der, certificate, fingerprint: colons } = made["ÉTÉ-alias"];
      const queries = [
        ...[
          "WEEK",
          "MÜNCHEN",
          "bank",
          "node42.internal",
          "42",
          "CN=week",
          "été-Alias",
          "week internal",
          "week DNS: node42",
          "CN=week, O=MünchenBank",
        ],
        ...[
          `00${certificate.serial.toString(16)}`,
          String(certificate.serial),
          `SHA256: ${colons}`,
          colons.slice(0, 14),
        ],
        ...[fingerprint(der, "sha1"), fingerprint(der, "md5")],
      ];
      for (const q of queries)
        expect(
          (await names({ q })).filter((name) => !name.startsWith("filler")),
          q,
        ).toEqual(["week"]);
      for (const q of ["week nothing", "w%k", "%", "_", "\\", "nothing\\", "\0\0x\0y"])
        expect(await names({ q }), q).toEqual([]);
      expect(await names({ q: "filler" })).toHaveLength(Math.min(others, 50));
      expect((await csv({})).split("\r\n")).toHaveLength(others + 7);
    },
  );

  it("shows the keystores that still hold a predecessor", async () => {
    await storeTruststore(admin, "Forgotten", { api: made.gone });
    const { predecessors, successors } = await describeCertificate(viewer, {
      sha256: fingerprint(made.renewed.der),
    });
    expect(predecessors.map(({ places }) => places.map(({ name }) => name).sort())).toEqual([
      ["Everything", "Forgotten"],
    ]);
    expect(successors).toEqual([]);
  });

  it("counts an issuer that only a key's chain holds", async () => {
    const issuer = makeCertificate("Short-lived CA", { extensions: CA, days: [-1, 2] });
    const leaf = makeCertificate("long-lived", { issuer });
    const pair = {
      alias: "server",
      privateKey: await readPrivateKey(leaf.key),
      chain: [leaf.der, issuer.der],
    };
    const file = await saveKeystore(
      await addKeyPair(createKeystore({ format: "jks", password: "changeit" }), pair),
    );
    await uploadKeystore(admin, { name: "Server", file, password: "changeit" });
    expect((await listInventory(viewer, { status: "7" })).items[0]).toMatchObject({
      name: "Short-lived CA",
      places: [{ kind: "chain", alias: "server" }],
    });
  });

  it("hides a restricted keystore's certificates, names and aliases everywhere", async () => {
    await storeTruststore(admin, "Open", { shared: made.quarter });
    await restrictKeystore(admin, { id: keystore, restricted: true });
    const everything = [
      await readOverview(viewer),
      await listInventory(viewer, {}),
      await csv({}),
      await readMetrics(viewer),
    ];
    for (const q of ["e", "quarter", made.gone.fingerprint])
      everything.push(await findEverything(viewer, { q }));
    expect(JSON.stringify(everything)).not.toMatch(/Everything|quarter|api\.example|MünchenBank/);
    expect([
      await names({}),
      await names({ q: "quarter" }),
      await names({ q: "quarter" }, admin),
    ]).toEqual([["weak"], [], ["weak"]]);
    const sha256 = fingerprint(made.gone.der);
    await expect(describeCertificate(viewer, { sha256 })).rejects.toMatchObject({
      code: "not-found",
    });
    await expect(readComparedPair(viewer, { a: "weak", b: sha256 })).rejects.toMatchObject({
      code: "not-found",
      field: "b",
    });
  });

  it("drops what is no longer used, and has it back when it is used again", async () => {
    await deleteKeystore(admin, { id: keystore, name: "Everything" });
    expect([await names({}), await names({ q: "week" })]).toEqual([[], []]);
    await storeTruststore(admin, "Kept", { kept: made.gone });
    await markIdleCertificates();
    expect(await db().certificate.count({ where: { idle: true } })).toBe(4);
    await storeTruststore(admin, "Again", { again: made.quarter });
    expect(await names({})).toEqual(["api.example.test", "weak"]);
  });

  it("keeps names as text in CSV and metrics", async () => {
    expect(await csv({ q: "quoted" })).toContain(`\r\n"'=1+1 ""quoted""",`);
    const metrics = await readMetrics(viewer);
    expect(metrics).toContain(`name="=1+1 \\"quoted\\""`);
    expect(metrics).toContain(
      `alias month"} ${made.month.certificate.notAfter.getTime() / 1000}\n`,
    );
    expect(metrics).toContain('keyloft_certificates_expiring{within_days="30"} 2\n');
  });

  it("compares a stored certificate with a pasted one, but does not guess among several", async () => {
    expect(await readComparedPair(viewer, { a: "week", b: made.gone.pem })).toMatchObject([
      { name: "week" },
      { name: "api.example.test" },
    ]);
    await expect(readComparedPair(viewer, { a: "api.example", b: "week" })).rejects.toThrow(
      "Several certificates match",
    );
  });
});
