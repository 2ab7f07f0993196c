import { existsSync } from "node:fs";
import { homedir } from "node:os";
import { dirname, isAbsolute, join, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import ipaddr from "ipaddr.js";
import { z } from "zod";
import { type HostPort, splitAddress } from "@/lib/peer/target";
import { KeyloftError } from "@/lib/pki/base/error";
import { OIDC_ENVIRONMENT, type OidcConnection } from "./oidc";

export type Environment = Readonly<Record<string, string | undefined>>;

export interface Config {
  readonly host: string;
  readonly port: number;
  /** The origin that people use, without a trailing slash, when the operator has given one. */
  readonly publicUrl: string | undefined;
  /** The origin of the CRL and issuer addresses in certificates. By default, `publicUrl`. */
  readonly pkiUrl: string | undefined;
  /** A second port, which serves only /pki, and always over plain HTTP. */
  readonly pkiPort: number | undefined;
  readonly dataDir: string;
  /** PostgreSQL's address. Without it, SQLite in `dataDir`. */
  readonly databaseUrl: string | undefined;
  /** The most connections that this process keeps to PostgreSQL. */
  readonly databasePoolSize: number;
  readonly masterKey: string | undefined;
  readonly masterKeyFile: string | undefined;
  readonly trustedProxies: readonly string[];
  readonly tls: TlsConfig;
  readonly acme: AcmeConfig;
  /** The provider for single sign-on, where the environment names one. */
  readonly oidc: OidcConnection | undefined;
  /** The vendor's library, through which authorities reach PKCS#11 tokens. */
  readonly pkcs11Module: string | undefined;
  /** How long one call to a token may take. */
  readonly pkcs11TimeoutMs: number;
  readonly logLevel: string;
}

/** Where the ACME server looks for the answers to its challenges. */
export interface AcmeConfig {
  readonly httpPort: number;
  readonly tlsPort: number;
  /** The system's name servers when undefined. */
  readonly resolver: HostPort | undefined;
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

function wholeNumber(least: number, most: number): z.ZodCoercedNumber {
  const help = `must be a number from ${least} to ${most}`;
  return z.coerce.number(help).int(help).min(least, help).max(most, help);
}

function originLike(example: string): z.ZodType<string> {
  return z
    .string()
    .refine(isOrigin, `must look like ${example}, with no path`)
    .transform((url) => new URL(url).origin);
}

function nameServerAt(text: string, context: z.RefinementCtx): HostPort {
  try {
    const { host, port = 53, scheme } = splitAddress(text, "resolver");
    if (!scheme) return { host, port };
  } catch {
    // Its message is worded for a form.
  }
  context.addIssue("must be one name server, such as 10.0.0.2:53 or [fd00::2]:53");
  return z.NEVER;
}

const SETTINGS = z.object({
  PORT: wholeNumber(0, 65535).default(3000),
  KEYLOFT_HOST: z.string().default("127.0.0.1"),
  KEYLOFT_URL: originLike("https://keyloft.example.com").optional(),
  KEYLOFT_PKI_URL: originLike("http://pki.example.com").optional(),
  KEYLOFT_PKI_PORT: wholeNumber(1, 65535).optional(),
  DATABASE_URL: z
    .string()
    .regex(/^postgres(ql)?:\/\//, "must start with postgresql://. Leave it unset to use SQLite")
    .optional(),
  // One connection for the writer, and at least one that readers can always have.
  KEYLOFT_DATABASE_POOL: wholeNumber(2, 1000).default(10),
  KEYLOFT_TRUSTED_PROXIES: z
    .string()
    .default("")
    .transform((list) => list.split(/[\s,]+/).filter(Boolean))
    .refine(
      (list) => list.every((range) => ipaddr.isValid(range) || ipaddr.isValidCIDR(range)),
      "must list addresses or ranges, such as 127.0.0.1,10.0.0.0/8",
    ),
  KEYLOFT_ACME_HTTP_PORT: wholeNumber(1, 65535).default(80),
  KEYLOFT_ACME_TLS_PORT: wholeNumber(1, 65535).default(443),
  KEYLOFT_ACME_RESOLVER: z.string().transform(nameServerAt).optional(),
  KEYLOFT_PKCS11_MODULE: z
    .string()
    .refine(isAbsolute, "must be a full path, such as /usr/lib/softhsm/libsofthsm2.so")
    .optional(),
  KEYLOFT_PKCS11_TIMEOUT: wholeNumber(1, 600).default(10),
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

function parseSettings<Schema extends z.ZodType>(
  schema: Schema,
  env: Environment,
): z.output<Schema> {
  const { data, error } = schema.safeParse(env);
  if (!error) return data;
  const problems = error.issues.map(({ path, message }) => `${String(path[0])} ${message}.`);
  throw new KeyloftError("configuration", problems.join("\n"));
}

export function readConfig(environment: Environment): Config {
  // Service managers and Compose files pass an unset variable as an empty one.
  const env = Object.fromEntries(Object.entries(environment).filter(([, value]) => value));
  const data = parseSettings(SETTINGS, env);
  const namesProvider = Object.keys(env).some((name) => name.startsWith("KEYLOFT_OIDC_"));
  return {
    host: data.KEYLOFT_HOST,
    port: data.PORT,
    publicUrl: data.KEYLOFT_URL,
    pkiUrl: data.KEYLOFT_PKI_URL ?? data.KEYLOFT_URL,
    pkiPort: data.KEYLOFT_PKI_PORT,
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
    acme: {
      httpPort: data.KEYLOFT_ACME_HTTP_PORT,
      tlsPort: data.KEYLOFT_ACME_TLS_PORT,
      resolver: data.KEYLOFT_ACME_RESOLVER,
    },
    oidc: namesProvider ? parseSettings(OIDC_ENVIRONMENT, env) : undefined,
    pkcs11Module: data.KEYLOFT_PKCS11_MODULE,
    pkcs11TimeoutMs: data.KEYLOFT_PKCS11_TIMEOUT * 1000,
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
