/** A data folder whose authority has issued very many certificates, written straight to the file. */
import { randomBytes, randomFillSync } from "node:crypto";
import { join } from "node:path";
import Sqlite from "better-sqlite3";
import { v7 as uuidV7 } from "uuid";
import { DAY_MS } from "@/lib/pki/base/days";
import { Script } from "@/e2e/support/script";
import { Server } from "@/testing/server";

const LIFE_DAYS = 7;
/** One host in ten got each certificate afresh, and never as a renewal of the last. */
const UNLINKED = 10;

type Row = Record<string, unknown>;

export interface Ledger {
  readonly authorityId: string;
  /** An admin's. */
  readonly token: string;
}

function inserter(database: Sqlite.Database, table: string, model: Row): (row: Row) => void {
  const columns = Object.keys(model);
  const statement = database.prepare(
    `INSERT INTO "${table}" ("${columns.join('", "')}") VALUES (${columns.map(() => "?")})`,
  );
  return (row) => void statement.run(columns.map((name) => (name in row ? row : model)[name]));
}

/**
 * Each host has had a hundred seven-day certificates, one every five days, and its last is valid.
 * They are copies of a real one, with other names, dates, serials and signatures.
 */
function copyIssued(database: Sqlite.Database, id: string, count: number, revoked: number): void {
  const one = (sql: string, ...values: unknown[]): Row =>
    database.prepare(sql).get(...values) as Row;
  const issued = one(`SELECT * FROM "IssuedCertificate" WHERE id = ?`, id);
  const model = one(`SELECT * FROM "Certificate" WHERE sha256 = ?`, issued.certificateId);
  const last = Number(one(`SELECT max("searchId") AS last FROM "Certificate"`).last);
  const addCertificate = inserter(database, "Certificate", model);
  const addIssued = inserter(database, "IssuedCertificate", issued);
  const addTerms = inserter(database, "SearchIndex", { rowid: 0, terms: "" });

  const hosts = count / 100;
  const issuedAt = (n: number): number =>
    Math.round(Date.now() - ((count - n) / hosts) * 5 * DAY_MS);
  const ids = Array.from({ length: count }, (_, n) => uuidV7({ msecs: issuedAt(n) }));
  const hex = (bytes: number): string => randomBytes(bytes).toString("hex");
  for (let n = 0; n < count; n++) {
    const named = (column: string): string =>
      String(model[column]).replaceAll("xxx", String(100_000 + (n % hosts)).slice(1));
    const [sha256, serial, key, notBefore] = [hex(32), hex(16), hex(32), issuedAt(n)];
    const [notAfter, searchId] = [notBefore + LIFE_DAYS * DAY_MS, last + 1 + n];
    const isLinked = n % UNLINKED !== 0;
    const renewedById = (isLinked && ids[n + hosts]) || null;
    const isRevoked = n < revoked;
    const der = Buffer.from(model.der as Buffer);
    addCertificate({
      ...{ sha256, serial, notBefore, notAfter, searchId, sha1: hex(20), md5: hex(16) },
      ...{ name: named("name"), subject: named("subject"), search: named("search") },
      ...{ words: named("words"), subjectKey: String(n % hosts).padStart(32, "0") },
      ...{ publicKeySha256: key, keyIdentity: key, idle: Number(isRevoked || !!renewedById) },
      der: randomFillSync(der, der.length - 24),
    });
    addTerms({ rowid: searchId, terms: named("words") });
    addIssued({
      ...{ id: ids[n], serial, notAfter, certificateId: sha256, issuedAt: notBefore },
      ...{ renewedById, renewalOfId: (isLinked && ids[n - hosts]) || null },
      ...(isRevoked && { revokedAt: notBefore, reason: "superseded" }),
    });
  }
}

/** The oldest `revoked` of them are revoked, and in no CRL yet. */
export async function makeLedger(dataDir: string, count: number, revoked = 0): Promise<Ledger> {
  const server = await Server.start({ KEYLOFT_DATA_DIR: dataDir, KEYLOFT_LOG_LEVEL: "info" });
  const token = server.token();
  const script = new Script(server.url, token);
  const authorityId = await script.createAuthority();
  const { id } = await script.issue(authorityId, "host-xxx.east.example.test");
  await server.stop();
  const database = new Sqlite(join(dataDir, "keyloft.db"));
  database.exec("PRAGMA journal_mode = OFF; PRAGMA cache_size = -2000000; BEGIN");
  copyIssued(database, id, count, revoked);
  database.exec("COMMIT; PRAGMA journal_mode = WAL").close();
  return { authorityId, token };
}
