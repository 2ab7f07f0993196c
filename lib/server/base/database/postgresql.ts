import { PrismaPg } from "@prisma/adapter-pg";
import pg from "pg";
import { KeyloftError } from "@/lib/pki/error";
import type { Driver, MigrationConnection } from "./database";
import { PrismaClient } from "./generated/postgresql/client";

/** One advisory lock orders all writers, as SQLite's does, which keeps the audit history one chain. */
const WRITE_LOCK = "SELECT pg_advisory_xact_lock(30229394827077236)";

function poolOptions(connectionString: string): pg.PoolConfig {
  return {
    connectionString,
    connectionTimeoutMillis: 10_000,
    keepAlive: true,
    // Frees the write lock of an instance that vanished without closing its connection.
    idle_in_transaction_session_timeout: 60_000,
  };
}

async function migrating(
  url: string,
  work: (connection: MigrationConnection) => Promise<void>,
): Promise<void> {
  const connection = new pg.Client(poolOptions(url));
  try {
    await connection.connect();
  } catch (cause) {
    const reason = (cause as Error).message || "no answer";
    throw new KeyloftError(
      "unavailable",
      `PostgreSQL cannot be reached (${reason}). Check DATABASE_URL.`,
      { cause },
    );
  }
  try {
    await connection.query(`BEGIN; ${WRITE_LOCK}`);
    await work({
      script: async (sql) => void (await connection.query(sql)),
      rows: async <Row>(sql: string) => (await connection.query(sql)).rows as Row[],
      copy: async () => undefined,
    });
    await connection.query("COMMIT");
  } finally {
    await connection.end();
  }
}

export function connectPostgresql(url: string): Driver {
  const client = new PrismaClient({ adapter: new PrismaPg(poolOptions(url)) });
  return {
    provider: "postgresql",
    client: client as unknown as Driver["client"],
    lockWrites: async (transaction) => void (await transaction.$executeRawUnsafe(WRITE_LOCK)),
    snapshot: { isolationLevel: "RepeatableRead" },
    migrating: (work) => migrating(url, work),
  };
}
