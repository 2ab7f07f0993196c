import { EventEmitter } from "node:events";
import { PrismaPg } from "@prisma/adapter-pg";
import type { SqlDriverAdapterFactory } from "@prisma/driver-adapter-utils";
import pg from "pg";
import type { Logger } from "pino";
import { KeyloftError } from "@/lib/pki/base/error";
import { type Driver, type MigrationConnection, TRANSACTION_TIMEOUTS } from "./database";
import { PrismaClient } from "./generated/postgresql/client";
import { closeConnection, Connector } from "./postgresql-connection";
import { ConnectionPool } from "./postgresql-pool";
import { chooseSchema, markSchemaChosen } from "./postgresql-schema";
import { ENCODING_ADVICE, parsePostgresqlUrl, type PostgresqlUrl } from "./postgresql-url";

/**
 * One advisory lock orders all writers, as SQLite's does, which keeps the audit history one chain.
 * A commit must be on disk before it is acknowledged, and any setting but `off` sees to that.
 */
const LOCK_WRITES = `SELECT pg_advisory_xact_lock(30229394827077236),
  CASE current_setting('synchronous_commit') WHEN 'off' THEN set_config('synchronous_commit', 'on', true) END`;

const START_UP_CONNECT_MS = 10_000;
const INSUFFICIENT_PRIVILEGE = "42501";

interface Opened {
  readonly pool: ConnectionPool;
  readonly schema: string;
}

type ServerSettings = Readonly<Record<string, string | number>>;

/** What Keyloft relies on, and a default of the cluster, database or role could otherwise change. */
const SERVER_SETTINGS = {
  // Under a stricter level, a writer would see the data as it was before it waited for the lock.
  transaction_isolation: "read committed",
  transaction_read_only: "off",
  DateStyle: "ISO, MDY",
  TimeZone: "UTC",
  client_encoding: "UTF8",
  bytea_output: "hex",
  standard_conforming_strings: "on",
  statement_timeout: 60_000,
  lock_timeout: 0,
  // Frees the write lock of an instance that vanished without closing its connection.
  idle_in_transaction_session_timeout: 60_000,
} as const;

/** For this transaction only: behind PgBouncer, the next one may run in another session. */
function setLocal(settings: ServerSettings): string {
  return Object.entries(settings)
    .map(([name, value]) => `SET LOCAL ${name} = ${pg.escapeLiteral(String(value))}`)
    .join("; ");
}

async function connectAtStartUp(connector: Connector, url: PostgresqlUrl): Promise<pg.Client> {
  try {
    return await connector.open(START_UP_CONNECT_MS);
  } catch (cause) {
    const message = url.mayHoldStrayPassword
      ? `PostgreSQL cannot be reached. Check DATABASE_URL. ${ENCODING_ADVICE}`
      : `PostgreSQL cannot be reached (${(cause as Error).message}). Check DATABASE_URL.`;
    throw new KeyloftError("unavailable", message);
  }
}

/** Returns the settings that only this server can tell: its schema, and those that its version has. */
async function inMigrationTransaction(
  client: pg.Client,
  url: PostgresqlUrl,
  work: (connection: MigrationConnection) => Promise<void>,
): Promise<ServerSettings & { search_path: string }> {
  // A migration takes as long as it takes, and so does waiting for another instance's.
  await client.query(`BEGIN; ${setLocal({ ...SERVER_SETTINGS, statement_timeout: 0 })}`);
  // PostgreSQL 17 added this one.
  const { rowCount: hasTransactionTimeout } = await client.query(
    "SELECT set_config(name, '0', true) FROM pg_settings WHERE name = 'transaction_timeout'",
  );
  await client.query(LOCK_WRITES);
  const schema = await chooseSchema(client, url);
  await client.query(setLocal({ search_path: schema.name }));
  await work({
    script: async (sql) => void (await client.query(sql)),
    rows: async <Row>(sql: string) => (await client.query(sql)).rows as Row[],
    copy: async () => undefined,
  });
  if (schema.isNew) await markSchemaChosen(client, schema.name);
  await client.query("COMMIT");
  return {
    search_path: schema.name,
    ...(hasTransactionTimeout ? { transaction_timeout: 0 } : {}),
  };
}

function explainMissingPrivilege(error: unknown): never {
  if (!(error instanceof pg.DatabaseError) || error.code !== INSUFFICIENT_PRIVILEGE) throw error;
  throw new KeyloftError(
    "configuration",
    `PostgreSQL refused to set up Keyloft's tables (${error.message}). ` +
      "Make the user the database's owner, or name a schema that it owns with ?schema= in DATABASE_URL.",
  );
}

/** Prisma's adapter takes nothing but a `pg.Pool`, of which it calls these methods. */
function asPgPool(pool: ConnectionPool): pg.Pool {
  return Object.assign(new pg.Pool(), {
    query: (statement: pg.QueryConfig) => pool.query(statement),
    end: async () => pool.close(),
    async connect() {
      const lease = await pool.lease();
      return Object.assign(new EventEmitter(), {
        query: (statement: pg.QueryConfig) =>
          statement.text === "BEGIN" ? lease.begin() : lease.query(statement),
        release: lease.release,
      });
    },
  });
}

interface PostgresqlOptions {
  readonly poolSize?: number;
  readonly log?: Logger;
}

export function connectPostgresql(
  databaseUrl: string,
  { poolSize = 10, log }: PostgresqlOptions = {},
): Driver {
  const url = parsePostgresqlUrl(databaseUrl, process.env);
  const connector = new Connector(url);
  // The first migration finds the schema, and no query can run before that.
  let opened: Opened | undefined;

  function openPool(found: ServerSettings & { search_path: string }): Opened {
    const schema = found.search_path;
    if (url.unused.length > 0) {
      log?.warn({ parameters: url.unused }, "DATABASE_URL has parameters that have no effect.");
    }
    if (url.schema && url.schema !== schema) {
      log?.warn(
        `DATABASE_URL names the schema ${url.schema}, but the data is in ${schema}, so Keyloft uses that. ` +
          "Remove ?schema=, or move the tables.",
      );
    }
    const settings = { ...SERVER_SETTINGS, ...found, ...url.timeouts };
    const pool = new ConnectionPool(connector, {
      size: poolSize,
      beginSql: `BEGIN; ${setLocal(settings)}`,
      statementTimeoutMs: settings.statement_timeout || Infinity,
    });
    return { pool, schema };
  }

  function requireOpened(): Opened {
    if (!opened) throw new Error("The database must be migrated before it is used.");
    return opened;
  }

  const adapter: SqlDriverAdapterFactory = {
    provider: "postgres",
    adapterName: "@prisma/adapter-pg",
    connect() {
      const { pool, schema } = requireOpened();
      return new PrismaPg(asPgPool(pool), { schema, disposeExternalPool: true }).connect();
    },
  };

  const client = new PrismaClient({
    adapter,
    errorFormat: "minimal",
  }) as unknown as Driver["client"];

  return {
    provider: "postgresql",
    client,
    write: (work) =>
      requireOpened().pool.queueWriter(() =>
        client.$transaction(async (transaction) => {
          await transaction.$executeRawUnsafe(LOCK_WRITES);
          return work(transaction);
        }, TRANSACTION_TIMEOUTS),
      ),
    snapshotOptions: { isolationLevel: "RepeatableRead" },
    async migrating(work) {
      const connection = await connectAtStartUp(connector, url);
      try {
        const found = await inMigrationTransaction(connection, url, work).catch(
          explainMissingPrivilege,
        );
        opened ??= openPool(found);
      } finally {
        await closeConnection(connection);
      }
    },
  };
}
