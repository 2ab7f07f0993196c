import { randomUUID } from "node:crypto";
import pg from "pg";
import { scratchFolder } from "./tools";

/** A cluster's address, when the service tests are to run on PostgreSQL instead of SQLite. */
export const POSTGRESQL = process.env.KEYLOFT_TEST_POSTGRESQL;

/** The settings for a new, empty Keyloft. */
export async function freshSettings(cluster = POSTGRESQL): Promise<Record<string, string>> {
  const settings = { KEYLOFT_DATA_DIR: `${scratchFolder()}/data` };
  if (!cluster) return settings;
  const name = `keyloft_${randomUUID().replaceAll("-", "")}`;
  await query(cluster, `CREATE DATABASE ${name}`);
  return {
    ...settings,
    DATABASE_URL: new URL(name, cluster).href,
    KEYLOFT_MASTER_KEY: Buffer.alloc(32, name).toString("base64"),
  };
}

export async function query(url: string, sql: string) {
  const client = new pg.Client(url);
  await client.connect();
  return (await client.query(sql).finally(() => client.end())).rows;
}
