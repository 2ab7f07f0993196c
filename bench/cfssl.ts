/** cfssl's servers, on loopback. */
import { spawn } from "node:child_process";
import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";
import Sqlite from "better-sqlite3";
import { toPem } from "@/lib/pki/base/pem";
import { parseExtensionOptions } from "@/lib/pki/extensions/keytool-option";
import { createCertificate } from "@/lib/pki/issuing/certificate";
import { addDays } from "@/lib/pki/issuing/validity";
import { generateKeyPair } from "@/lib/pki/keys/keys";
import { parseName } from "@/lib/pki/x509/name-parser";
import { softwareSigner } from "@/lib/pki/x509/signer";
import { freePort } from "@/scripts/postgresql.mjs";

const TABLE = `CREATE TABLE certificates (
  serial_number BLOB NOT NULL, authority_key_identifier BLOB NOT NULL, ca_label BLOB,
  status BLOB NOT NULL, reason INT, expiry TIMESTAMP, revoked_at TIMESTAMP, pem BLOB NOT NULL,
  PRIMARY KEY (serial_number, authority_key_identifier))`;

async function authorityFiles(): Promise<Record<string, string>> {
  const { pkcs8, spki } = await generateKeyPair({ algorithm: "EC", bits: 256 });
  const notBefore = addDays(new Date(), -1);
  const fields = {
    subject: parseName("CN=Peer CA"),
    extensions: parseExtensionOptions(["bc:c", "ku:c=keyCertSign"]),
  };
  const { der } = await createCertificate(
    { ...fields, spki, notBefore, notAfter: addDays(notBefore, 3650) },
    softwareSigner(pkcs8),
  );
  return { "ca.pem": toPem("CERTIFICATE", der), "ca-key.pem": toPem("PRIVATE KEY", pkcs8) };
}

interface Running {
  readonly url: string;
  stop(): Promise<void>;
}

async function serve(folder: string, command: string): Promise<Running> {
  const port = await freePort();
  const args = `${command} -address 127.0.0.1 -port ${port}`.split(" ");
  const child = spawn("cfssl", args, { cwd: folder, stdio: "ignore" });
  const closed = once(child, "close");
  const url = `http://127.0.0.1:${port}`;
  while (!(await fetch(url).catch(() => false))) {
    if (child.exitCode !== null) throw new Error(`cfssl ${args[0]} exited with ${child.exitCode}.`);
    await setTimeout(50);
  }
  return {
    url,
    async stop() {
      child.kill();
      await closed;
    },
  };
}

export interface Cfssl {
  readonly signUrl: string;
  recorded(): number;
  stop(): Promise<void>;
}

/** `cfssl serve`, recording what it signs in SQLite with WAL and full sync. */
export async function startCfssl(folder: string): Promise<Cfssl> {
  const database = new Sqlite(join(folder, "cfssl.db"));
  database.exec(`PRAGMA journal_mode = WAL; ${TABLE}`);
  const source = "file:cfssl.db?_journal_mode=WAL&_synchronous=FULL&_busy_timeout=30000";
  const files = {
    ...(await authorityFiles()),
    "db.json": JSON.stringify({ driver: "sqlite3", data_source: source }),
  };
  for (const [name, content] of Object.entries(files)) writeFileSync(join(folder, name), content);

  const server = await serve(folder, "serve -ca ca.pem -ca-key ca-key.pem -db-config db.json");
  return {
    signUrl: `${server.url}/api/v1/cfssl/sign`,
    recorded: () => database.prepare("SELECT count(*) FROM certificates").pluck().get() as number,
    async stop() {
      await server.stop();
      database.close();
    },
  };
}

/** `cfssl ocspserve`, which hands out these answers from memory. */
export function startCfsslResponder(folder: string, answers: readonly Buffer[]): Promise<Running> {
  writeFileSync(join(folder, "answers"), answers.map((der) => der.toString("base64")).join("\n"));
  return serve(folder, "ocspserve -responses answers");
}
