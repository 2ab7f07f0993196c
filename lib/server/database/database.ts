import { AsyncLocalStorage } from "node:async_hooks";
import type { Prisma, PrismaClient } from "./generated/sqlite/client";

export type Provider = "sqlite" | "postgresql";

/** Both clients come from the same models, so SQLite's types stand for both. */
export type Client = Prisma.TransactionClient;

/** A raw connection that holds the write lock inside one transaction. */
export interface MigrationConnection {
  script(sql: string): Promise<void>;
  rows<Row>(sql: string): Promise<Row[]>;
  /** Saves a copy of the database as it stands, where the provider can. Returns where. */
  copy(label: string): Promise<string | undefined>;
}

/** Everything that differs between the two databases. */
export interface Driver {
  readonly provider: Provider;
  readonly client: PrismaClient;
  /** Makes this transaction the only writer, across processes, until it ends. */
  lockWrites(transaction: Client): Promise<void>;
  /** Options under which a reading transaction sees one moment throughout. */
  readonly snapshot: object;
  migrating(work: (connection: MigrationConnection) => Promise<void>): Promise<void>;
}

// Long enough to index the largest keystore, or to restore a backup, in one transaction.
const PATIENCE = { maxWait: 60_000, timeout: 30 * 60_000 };

export class Database {
  private readonly open = new AsyncLocalStorage<{ transaction: Client | undefined }>();

  constructor(private readonly driver: Driver) {}

  get provider(): Provider {
    return this.driver.provider;
  }

  /** The caller's open transaction if it has one, so that no query strays outside it. */
  get client(): Client {
    return this.open.getStore()?.transaction ?? this.driver.client;
  }

  /** Runs `work` as the only writer. Inside another transaction it joins that one. */
  transaction<T>(work: () => Promise<T>): Promise<T> {
    return this.enter(
      {},
      async () => {
        await this.driver.lockWrites(this.client);
        return work();
      },
      work,
    );
  }

  /** Runs `work` against one unchanging view of the data. */
  snapshot<T>(work: () => Promise<T>): Promise<T> {
    return this.enter(this.driver.snapshot, work, work);
  }

  private enter<T>(options: object, first: () => Promise<T>, joined: () => Promise<T>): Promise<T> {
    if (this.open.getStore()?.transaction) return joined();
    return this.driver.client.$transaction(
      async (transaction) => {
        const scope = { transaction: transaction as Client | undefined };
        try {
          return await this.open.run(scope, first);
        } finally {
          // A timer set inside the transaction keeps this scope, and must not use it later.
          scope.transaction = undefined;
        }
      },
      { ...PATIENCE, ...options },
    );
  }

  close(): Promise<void> {
    return this.driver.client.$disconnect();
  }
}
