import type { Prisma } from "../../base/database/generated/sqlite/client";
import { db, type Reader, type Transaction } from "../../base/db";

export type Row = Record<string, unknown>;

interface Table {
  readonly key: readonly [string, ...string[]];
  /** Rows read at once, where each may be many megabytes. */
  readonly batch?: number;
  readonly omit?: Readonly<Record<string, true>>;
}

/** What a backup holds, each table after those that it refers to. */
const TABLES = {
  User: { key: ["id"] },
  RecoveryCode: { key: ["codeHash"] },
  Identity: { key: ["userId"] },
  ProviderGroup: { key: ["name"] },
  GroupMember: { key: ["userId", "groupName"] },
  Invitation: { key: ["id"] },
  ApiToken: { key: ["id"] },
  Setting: { key: ["name"] },
  Staging: { key: ["id"] },
  Certificate: { key: ["sha256"], omit: { searchId: true } },
  Keystore: { key: ["id"] },
  KeystoreMember: { key: ["keystoreId", "userId"] },
  KeystoreGroup: { key: ["keystoreId", "groupName"] },
  Revision: { key: ["keystoreId", "number"], batch: 2 },
  FilePiece: { key: ["keystoreId", "number", "start"], batch: 16 },
  FactPart: { key: ["keystoreId", "hash"] },
  Entry: { key: ["keystoreId", "alias"] },
  ChainIssuer: { key: ["id"] },
  CertificateChange: { key: ["keystoreId", "alias"] },
  AwaitedReply: { key: ["keystoreId", "alias"] },
  ManagedKeystore: { key: ["keystoreId"] },
  ManagedEntry: { key: ["keystoreId", "alias"] },
  Profile: { key: ["id"] },
  HardwareToken: { key: ["id"] },
  Authority: { key: ["id"] },
  Crl: { key: ["authorityId"], batch: 2 },
  InheritedRevocation: { key: ["authorityId", "serial"] },
  IssuedCertificate: { key: ["id"] },
  AcmeServer: { key: ["authorityId"] },
  AcmeBindingKey: { key: ["id"] },
  AcmeAccount: { key: ["id"] },
  AcmeOrder: { key: ["id"] },
  Sighting: { key: ["id"] },
  WatchedServer: { key: ["id"] },
  Host: { key: ["id"] },
  ServerTie: { key: ["keystoreId", "alias", "serverId"] },
  Alert: { key: ["id"] },
  Delivery: { key: ["alertId", "channel"] },
  SetAside: { key: ["key"] },
  AuditEvent: { key: ["sequence"] },
} as const satisfies Partial<Record<Prisma.ModelName, Table>>;

/** Short-lived state, the search index, and the keyring, which the backup's header carries. */
export const LEFT_OUT: readonly Prisma.ModelName[] = [
  "Keyring",
  "SearchIndex",
  "Session",
  "Unlock",
  "Attempt",
  "Job",
  "Review",
  "HeldKey",
  "HardwareOutage",
  "AcmeNonce",
];

export type TableName = keyof typeof TABLES;
export const TABLE_NAMES = Object.keys(TABLES) as TableName[];

interface Delegate {
  findMany(query: object): Promise<Row[]>;
  createMany(query: { data: Row[] }): Promise<unknown>;
}

function delegate(client: Reader, table: TableName): Delegate {
  const name = (table.charAt(0).toLowerCase() + table.slice(1)) as Uncapitalize<TableName>;
  return client[name] as unknown as Delegate;
}

/** The rows that sort after `row`, in a form that the primary key's index can serve. */
function rowsAfter([first, second, ...rest]: Table["key"], row: Row): object {
  const later = { [first]: { gt: row[first] } };
  if (!second) return later;
  return { [first]: { gte: row[first] }, OR: [later, rowsAfter([second, ...rest], row)] };
}

export async function* readTable(table: TableName): AsyncIterable<Row[]> {
  const { key, batch: take = 1000, omit }: Table = TABLES[table];
  const orderBy = key.map((column) => ({ [column]: "asc" }));
  for (let where = {}; ;) {
    const rows = await delegate(db(), table).findMany({ where, orderBy, take, omit });
    const last = rows.at(-1);
    if (!last) return;
    yield rows;
    where = rowsAfter(key, last);
  }
}

export async function writeRows(tx: Transaction, table: TableName, rows: Row[]): Promise<void> {
  await delegate(tx, table).createMany({ data: rows });
}
