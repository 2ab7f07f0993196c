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

/** SQL with a bound value between each two of its parts. */
export interface Statement {
  readonly parts: readonly string[];
  readonly values: readonly unknown[];
}

/** Everything that differs between the two databases. */
export interface Driver {
  readonly provider: Provider;
  readonly client: PrismaClient;
  /** Runs `work` in one transaction, as the only writer across processes, and commits it. */
  write<T>(work: (transaction: Client) => Promise<T>): Promise<T>;
  /** Options under which a reading transaction sees one moment throughout. */
  readonly snapshotOptions: object;
  /** Where the driver has a quicker way than Prisma's to run a statement. */
  readonly direct?: {
    rows(statement: Statement, inTransaction: boolean): Promise<unknown[]>;
    /** Only in a transaction, like `insert`. */
    run(transaction: Client, statement: Statement): Promise<number>;
    /** Need not wait. If it fails, so does whatever the transaction writes next, or its commit. */
    insert(
      transaction: Client,
      table: string,
      columns: readonly string[],
      rows: readonly unknown[][],
    ): Promise<void>;
  };
  /** Closes what it has opened beside `client`. */
  close?(): Promise<void>;
  /** Runs `work` in one transaction under the write lock. It comes before any use of `client`. */
  migrating(work: (connection: MigrationConnection) => Promise<void>): Promise<void>;
  /** Overwrites what the provider's log still holds of deleted rows, where it can. */
  wipeLog?(): Promise<unknown>;
}

// Long enough to index the largest keystore, or to restore a backup, in one transaction.
export const TRANSACTION_TIMEOUTS = { maxWait: 60_000, timeout: 30 * 60_000 };

/** PostgreSQL allows 65,535 in a statement. Prisma slows down well before that. */
const INSERTED_VALUES = 2000;

type Flush<Item> = (items: Item[]) => Promise<void>;

interface Scope {
  transaction: Client | undefined;
  readonly deferred: Map<Flush<never>, unknown[]>;
  readonly cleanUps?: (() => Promise<void>)[];
}

const asTemplate = ({ parts }: Statement): TemplateStringsArray =>
  Object.assign([...parts], { raw: parts });

export class Database {
  private readonly scopes = new AsyncLocalStorage<Scope>();

  constructor(private readonly driver: Driver) {}

  get provider(): Provider {
    return this.driver.provider;
  }

  /** The caller's open transaction if it has one, so that no query strays outside it. */
  get client(): Client {
    return this.scopes.getStore()?.transaction ?? this.driver.client;
  }

  get inTransaction(): boolean {
    return this.scopes.getStore()?.transaction !== undefined;
  }

  /** Runs `work` as the only writer. Inside another transaction it joins that one. */
  transaction<T>(work: () => Promise<T>): Promise<T> {
    if (this.scopes.getStore()?.transaction) return work();
    return this.driver.write((transaction) =>
      this.within(transaction, async ({ deferred }) => {
        const result = await work();
        for (const [flush, items] of deferred) await flush(items as never[]);
        return result;
      }),
    );
  }

  async rows<Row>(statement: Statement): Promise<Row[]> {
    const { direct } = this.driver;
    if (direct) return (await direct.rows(statement, this.inTransaction)) as Row[];
    return this.scan(statement);
  }

  scan<Row>(statement: Statement): Promise<Row[]> {
    return this.client.$queryRaw<Row[]>(asTemplate(statement), ...statement.values);
  }

  async run(transaction: Client, statement: Statement): Promise<number> {
    this.requireOpen(transaction);
    return (
      this.driver.direct?.run(transaction, statement) ??
      transaction.$executeRaw(asTemplate(statement), ...statement.values)
    );
  }

  /** Each row has a value for each of `columns`. A failure may show only later in the transaction. */
  async insert(
    transaction: Client,
    table: string,
    columns: readonly string[],
    rows: readonly unknown[][],
  ): Promise<void> {
    this.requireOpen(transaction);
    const { direct } = this.driver;
    if (direct) return direct.insert(transaction, table, columns, rows);
    const opening = `INSERT INTO "${table}" ("${columns.join('", "')}") VALUES (`;
    const step = Math.floor(INSERTED_VALUES / columns.length);
    for (let start = 0; start < rows.length; start += step) {
      const values = rows.slice(start, start + step).flat();
      const between = values.map((_, index) =>
        index === 0 ? opening : index % columns.length ? ", " : "), (",
      );
      await this.run(transaction, { parts: [...between, ")"], values });
    }
  }

  private requireOpen(transaction: Client): void {
    if (transaction !== this.scopes.getStore()?.transaction)
      throw new Error("That transaction is not the open one.");
  }

  /** Has the open transaction give `flush` all its items at once, just before it commits. */
  defer<Item>(flush: Flush<Item>, item: Item): void {
    const scope = this.scopes.getStore();
    if (!scope?.transaction) throw new Error("Only a transaction can defer a write.");
    if (!scope.deferred.get(flush)?.push(item)) scope.deferred.set(flush, [item]);
  }

  /** Runs `work` and then, however it ends, what it gave to `whenWorkEnds`. */
  async cleaningUp<T>(work: () => Promise<T>, onFailure: (error: unknown) => void): Promise<T> {
    if (this.inTransaction) return work();
    const cleanUps: Scope["cleanUps"] = [];
    try {
      return await this.scopes.run({ transaction: undefined, deferred: new Map(), cleanUps }, work);
    } finally {
      for (const cleanUp of cleanUps) await cleanUp().catch(onFailure);
    }
  }

  /** For removing what was written ahead of a transaction that may never commit. */
  whenWorkEnds(cleanUp: () => Promise<void>): void {
    this.scopes.getStore()?.cleanUps?.push(cleanUp);
  }

  /** Runs `work`, which only reads, against one unchanging view of the data. */
  snapshot<T>(work: () => Promise<T>): Promise<T> {
    const { client, snapshotOptions } = this.driver;
    const options = { ...TRANSACTION_TIMEOUTS, ...snapshotOptions };
    return client.$transaction((transaction) => this.within(transaction, work), options);
  }

  private async within<T>(transaction: Client, work: (scope: Scope) => Promise<T>): Promise<T> {
    const scope: Scope = { transaction, deferred: new Map() };
    try {
      return await this.scopes.run(scope, work, scope);
    } finally {
      // A timer set inside the transaction keeps this scope, and must not use it later.
      scope.transaction = undefined;
    }
  }

  /** Call it after the commit that deletes a secret. */
  async wipeLog(): Promise<void> {
    await this.driver.wipeLog?.();
  }

  async close(): Promise<void> {
    await this.driver.close?.();
    await this.driver.client.$disconnect();
  }
}
