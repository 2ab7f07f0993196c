/** Chooses the one schema that migrations and queries both use. */
import pg from "pg";
import { KeyloftError } from "@/lib/pki/base/error";
import type { PostgresqlUrl } from "./postgresql-url";

/**
 * Release 0.1.0 kept its data in `public` whatever `?schema=` said. Tables made since then carry
 * this comment, which tells a Keyloft that chose `public` from one that merely landed there.
 */
const CHOSEN_SCHEMA_COMMENT = "Keyloft's migrations. This schema was chosen for Keyloft's data.";

function tableIn(schema: string, table: string): string {
  return `${pg.escapeIdentifier(schema)}.${pg.escapeIdentifier(table)}`;
}

async function selectValue<Value>(
  client: pg.Client,
  text: string,
  ...values: string[]
): Promise<Value | undefined> {
  const { rows } = await client.query<[Value]>({ text, values, rowMode: "array" });
  return rows[0]?.[0];
}

/** Tables alone prove nothing: a start that failed may have left empty ones behind. */
async function holdsData(client: pg.Client, schema: string): Promise<boolean> {
  const readable = await selectValue<boolean>(
    client,
    `SELECT has_schema_privilege(n.oid, 'USAGE') AND has_table_privilege(c.oid, 'SELECT')
     FROM pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace
     WHERE n.nspname = $1 AND c.relname = 'Keyring'`,
    schema,
  );
  if (!readable) return false;
  return Boolean(await selectValue(client, `SELECT true FROM ${tableIn(schema, "Keyring")}`));
}

async function wasPublicChosen(client: pg.Client): Promise<boolean> {
  const comment = await selectValue<string | null>(
    client,
    "SELECT obj_description(to_regclass('public._prisma_migrations'), 'pg_class')",
  );
  return comment === CHOSEN_SCHEMA_COMMENT;
}

async function wantedSchemas(client: pg.Client, url: PostgresqlUrl): Promise<string[]> {
  if (url.schema) return [url.schema];
  if (url.searchPath) {
    await client.query("SELECT set_config('search_path', $1, true)", [url.searchPath]);
  }
  return (await selectValue<string[]>(client, "SELECT current_schemas(false)::text[]")) ?? [];
}

export interface SchemaChoice {
  readonly name: string;
  /** Whether Keyloft has yet to store anything there. */
  readonly isNew: boolean;
}

/** Where the data already is, or else `?schema=`, or else the first schema on the search path. */
export async function chooseSchema(client: pg.Client, url: PostgresqlUrl): Promise<SchemaChoice> {
  const wanted = await wantedSchemas(client, url);
  for (const name of wanted) if (await holdsData(client, name)) return { name, isNew: false };
  if ((await holdsData(client, "public")) && !(url.schema && (await wasPublicChosen(client)))) {
    return { name: "public", isNew: false };
  }
  const [name] = wanted;
  if (name === undefined) {
    throw new KeyloftError(
      "configuration",
      "No schema on PostgreSQL's search_path exists. Create one, or add ?schema=NAME to DATABASE_URL.",
    );
  }
  // PostgreSQL cuts longer names short, and Prisma does not escape quotes.
  if (name.includes('"') || Buffer.byteLength(name) > 63) {
    throw new KeyloftError(
      "configuration",
      "The schema's name must have at most 63 bytes and no double quote. Change ?schema= in DATABASE_URL.",
    );
  }
  // CREATE SCHEMA IF NOT EXISTS would need the right to create one even where it exists.
  if (!(await selectValue(client, "SELECT true FROM pg_namespace WHERE nspname = $1", name))) {
    await client.query(`CREATE SCHEMA ${pg.escapeIdentifier(name)}`);
  }
  return { name, isNew: true };
}

/** Call it once the migrations have made their tables in a new schema. */
export async function markSchemaChosen(client: pg.Client, schema: string): Promise<void> {
  const history = tableIn(schema, "_prisma_migrations");
  if (await selectValue(client, "SELECT to_regclass($1)", history)) {
    await client.query(`COMMENT ON TABLE ${history} IS ${pg.escapeLiteral(CHOSEN_SCHEMA_COMMENT)}`);
  }
}
