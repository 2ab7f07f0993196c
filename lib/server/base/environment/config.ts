import { existsSync } from "node:fs";
import { homedir } from "node:os";
import { dirname, join, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import ipaddr from "ipaddr.js";
import { z } from "zod";
import { KeyloftError } from "@/lib/pki/error";

export type Environment = Readonly<Record<string, string | undefined>>;

export interface Config {
  readonly host: string;
  readonly port: number;
  /** The origin that people use, without a trailing slash, when the operator has given one. */
  readonly publicUrl: string | undefined;
  readonly dataDir: string;
  /** PostgreSQL's address. Without it, SQLite in `dataDir`. */
  readonly databaseUrl: string | undefined;
  /** The most connections that this process keeps to PostgreSQL. */
  readonly databasePoolSize: number;
  readonly masterKey: string | undefined;
  readonly masterKeyFile: string | undefined;
  readonly trustedProxies: readonly string[];
  readonly tls: TlsConfig;
  readonly logLevel: string;
}

export interface TlsConfig {
  readonly keystore: string | undefined;
  readonly alias: string | undefined;
  readonly certificate: string | undefined;
  readonly key: string | undefined;
  readonly password: string | undefined;
}

function isOrigin(text: string): boolean {
  if (!URL.canParse(text)) return false;
  const url = new URL(text);
  return /^https?:$/.test(url.protocol) && url.href === `${url.origin}/`;
}

const PORT_HELP = "must be a number from 0 to 65535";
// One connection for the writer, and at least one that readers can always have.
const POOL_HELP = "must be a number from 2 to 1000";

const SETTINGS = z.object({
  PORT: z.coerce
    .number(PORT_HELP)
    .int(PORT_HELP)
    .min(0, PORT_HELP)
    .max(65535, PORT_HELP)
    .default(3000),
  KEYLOFT_HOST: z.string().default("127.0.0.1"),
  KEYLOFT_URL: z
    .string()
    .refine(isOrigin, "must look like https://keyloft.example.com, with no path")
    .optional(),
  DATABASE_URL: z
    .string()
    .regex(/^postgres(ql)?:\/\//, "must start with postgresql://. Leave it unset to use SQLite")
    .optional(),
  KEYLOFT_DATABASE_POOL: z.coerce
    .number(POOL_HELP)
    .int(POOL_HELP)
    .min(2, POOL_HELP)
    .max(1000, POOL_HELP)
    .default(10),
  KEYLOFT_TRUSTED_PROXIES: z
    .string()
    .default("")
    .transform((list) => list.split(/[\s,]+/).filter(Boolean))
    .refine(
      (list) => list.every((range) => ipaddr.isValid(range) || ipaddr.isValidCIDR(range)),
      "must list addresses or ranges, such as 127.0.0.1,10.0.0.0/8",
    ),
  KEYLOFT_LOG_LEVEL: z
    .enum(
      ["debug", "info", "warn", "error", "silent"],
      "must be debug, info, warn, error or silent",
    )
    .default("info"),
});

function userDataDir(env: Environment): string {
  if (process.platform === "darwin") return join(homedir(), "Library/Application Support/keyloft");
  if (process.platform === "win32") return join(env.LOCALAPPDATA ?? homedir(), "keyloft");
  return join(env.XDG_DATA_HOME ?? join(homedir(), ".local/share"), "keyloft");
}

export function readConfig(environment: Environment): Config {
  // Service managers and Compose files pass an unset variable as an empty one.
  const env = Object.fromEntries(Object.entries(environment).filter(([, value]) => value));
  const { data, error } = SETTINGS.safeParse(env);
  if (error) {
    const problems = error.issues.map(({ path, message }) => `${String(path[0])} ${message}.`);
    throw new KeyloftError("configuration", problems.join("\n"));
  }
  return {
    host: data.KEYLOFT_HOST,
    port: data.PORT,
    publicUrl: data.KEYLOFT_URL && new URL(data.KEYLOFT_URL).origin,
    dataDir: resolve(env.KEYLOFT_DATA_DIR ?? userDataDir(env)),
    databaseUrl: data.DATABASE_URL,
    databasePoolSize: data.KEYLOFT_DATABASE_POOL,
    masterKey: env.KEYLOFT_MASTER_KEY,
    masterKeyFile: env.KEYLOFT_MASTER_KEY_FILE,
    trustedProxies: data.KEYLOFT_TRUSTED_PROXIES,
    tls: {
      keystore: env.KEYLOFT_TLS_KEYSTORE,
      alias: env.KEYLOFT_TLS_ALIAS,
      certificate: env.KEYLOFT_TLS_CERT,
      key: env.KEYLOFT_TLS_KEY,
      password: env.KEYLOFT_TLS_PASSWORD,
    },
    logLevel: data.KEYLOFT_LOG_LEVEL,
  };
}

/** The folder that holds the migrations and the built console, from source and from dist/ alike. */
export function packageRoot(): string {
  let folder = dirname(fileURLToPath(import.meta.url));
  while (!existsSync(join(folder, "package.json")) && folder !== dirname(folder))
    folder = dirname(folder);
  return folder;
}
