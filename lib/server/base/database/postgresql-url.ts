/** Reads DATABASE_URL as libpq does (PostgreSQL's manual, "Connection Strings" and "SSL Support"). */
import { readFileSync } from "node:fs";
import type { ConnectionOptions } from "node:tls";
import type { ClientConfig } from "pg";
import { KeyloftError } from "@/lib/pki/base/error";
import type { Environment } from "../environment/config";

export interface Endpoint {
  /** A name, an address, or the folder of a Unix socket. */
  readonly host: string;
  readonly port: number;
  /** How to connect, in the order to try. `false` is without TLS. */
  readonly tlsAttempts: readonly (ConnectionOptions | false)[];
}

export interface PostgresqlUrl {
  readonly endpoints: readonly Endpoint[];
  /** What the driver sends to whichever endpoint answers. */
  readonly login: ClientConfig;
  readonly connectTimeoutMs: number | undefined;
  readonly schema: string | undefined;
  readonly searchPath: string | undefined;
  /** Server timeouts that replace Keyloft's own, in milliseconds. */
  readonly timeouts: Readonly<Record<string, number>>;
  /** Parameters that have no effect here. */
  readonly unused: readonly string[];
  /** An `@` after the host may mean that part of a password was read as the host or database. */
  readonly mayHoldStrayPassword: boolean;
}

const URL_PARTS =
  /^postgres(?:ql)?:\/\/(?:(?<user>[^:/?#]*)(?::(?<password>[^/?#]*))?@)?(?<hosts>[^@/?#]*)(?<rest>(?:\/(?<dbname>[^?#]*))?(?:\?(?<query>[^#]*))?(?:#.*)?)$/s;
const HOST_AND_PORT = /^(?:\[(?<address>[^\]]+)\]|(?<name>[^:[\]]*))(?::(?<port>[^:]*))?$/;
const SEARCH_PATH_OPTION = /(?:^|\s)(?:-c\s*|--)search[_-]path=((?:\\.|\S)*)/i;

const SERVER_TIMEOUTS = [
  "statement_timeout",
  "lock_timeout",
  "idle_in_transaction_session_timeout",
];

/** The variables that stand in for what the URL leaves out. The driver reads the login's own. */
const VARIABLES: Readonly<Record<string, string>> = {
  host: "PGHOST",
  port: "PGPORT",
  options: "PGOPTIONS",
  connect_timeout: "PGCONNECT_TIMEOUT",
  sslmode: "PGSSLMODE",
  sslrootcert: "PGSSLROOTCERT",
  sslcert: "PGSSLCERT",
  sslkey: "PGSSLKEY",
  sslnegotiation: "PGSSLNEGOTIATION",
};

export const ENCODING_ADVICE = "In a password, write / as %2F, ? as %3F, # as %23 and @ as %40.";

/** No message quotes the URL, since any part of a mistyped one may be the password. */
function invalid(problem: string): KeyloftError {
  return new KeyloftError("configuration", `DATABASE_URL ${problem}`);
}

/** A `%` that starts no escape stands for itself. */
function percentDecode(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text.replace(/%[0-7]\d/g, decodeURIComponent);
  }
}

/** The URL's parameters, which remember whether they have been read. */
class Parameters {
  private readonly values: Map<string, string>;
  readonly unread: Set<string>;

  constructor(
    query: string,
    private readonly environment: Environment,
  ) {
    this.values = new Map(new URLSearchParams(query));
    this.unread = new Set(this.values.keys());
  }

  /** The parameter, or else what the rest of the URL says, or else its variable. */
  text(name: string, elsewhereInUrl = ""): string | undefined {
    this.unread.delete(name);
    const variable = this.environment[VARIABLES[name] ?? ""];
    return this.values.get(name) || percentDecode(elsewhereInUrl) || variable || undefined;
  }

  number(name: string): number | undefined {
    const text = this.text(name);
    if (text === undefined) return undefined;
    if (!/^\d+/.test(text)) throw invalid(`must give ${name} as a whole number.`);
    return Number.parseInt(text, 10);
  }

  file(name: string): Buffer | undefined {
    const path = this.text(name);
    try {
      return path === undefined ? undefined : readFileSync(path);
    } catch (cause) {
      const { code } = cause as { code?: string };
      throw invalid(`names a file in ${name} that cannot be read (${code}).`);
    }
  }
}

function sslMode(parameters: Parameters): string {
  // `ssl` is node-postgres's own parameter.
  const ssl = parameters.text("ssl");
  const stated = parameters.text("sslmode");
  if (stated) return stated;
  if (ssl === "0" || ssl === "false") return "disable";
  if (ssl === "no-verify") return ssl;
  // Whoever asks for TLS without naming a mode must not fall back to plain text.
  const asksForTls =
    ssl !== undefined ||
    parameters.text("sslnegotiation") === "direct" ||
    ["sslrootcert", "sslcert", "sslkey"].some((name) => parameters.text(name));
  return asksForTls ? "verify-full" : "prefer";
}

function tlsAttempts(parameters: Parameters): Endpoint["tlsAttempts"] {
  const mode = sslMode(parameters);
  if (mode === "disable") return [false];
  const systemRoots = parameters.text("sslrootcert") === "system";
  if (systemRoots && mode !== "verify-full") {
    throw invalid("has sslrootcert=system, which needs sslmode=verify-full.");
  }
  const ca = systemRoots ? undefined : parameters.file("sslrootcert");
  if (ca && !ca.includes("-----BEGIN ")) {
    throw invalid("names a file in sslrootcert that holds no PEM certificate.");
  }
  const checksName: ConnectionOptions = {
    ca,
    cert: parameters.file("sslcert"),
    key: parameters.file("sslkey"),
    passphrase: parameters.text("sslpassword"),
    rejectUnauthorized: true,
  };
  const checksChain = { ...checksName, checkServerIdentity: () => undefined };
  const checksNothing = { ...checksName, rejectUnauthorized: false };
  const checksGivenRoot = ca ? checksChain : checksNothing;
  switch (mode) {
    case "allow":
      return [false, checksGivenRoot];
    case "prefer":
      return [checksGivenRoot, false];
    case "require":
      return [checksGivenRoot];
    case "no-verify":
      return [checksNothing];
    case "verify-ca":
      // Anyone can get a certificate from a public root, so under those the name is checked too.
      return [ca ? checksChain : checksName];
    case "verify-full":
      return [checksName];
    default:
      throw invalid(
        "must have an sslmode of disable, allow, prefer, require, verify-ca or verify-full.",
      );
  }
}

function readEndpoints(hostList: string, parameters: Parameters): Endpoint[] {
  const written = hostList.split(",").map((text) => {
    const parts = HOST_AND_PORT.exec(text)?.groups;
    if (!parts) throw invalid(`must list hosts as HOST:PORT or [IPv6]:PORT. ${ENCODING_ADVICE}`);
    return { host: parts.address ?? parts.name, port: parts.port };
  });
  const hosts = (parameters.text("host", written.map(({ host }) => host).join()) ?? "").split(",");
  const ports = (parameters.text("port", written.map(({ port }) => port).join()) ?? "").split(",");
  if (ports.length !== 1 && ports.length !== hosts.length) {
    throw invalid("must give one port, or one for each host.");
  }
  const overNetwork = tlsAttempts(parameters);
  return hosts.map((host, index) => {
    const port = ports[ports.length === 1 ? 0 : index] || "5432";
    if (!/^\d+$/.test(port) || Number(port) < 1 || Number(port) > 65535) {
      throw invalid(`has a port that is not a number from 1 to 65535. ${ENCODING_ADVICE}`);
    }
    return {
      host: host || "localhost",
      port: Number(port),
      tlsAttempts: host.startsWith("/") ? [false] : overNetwork,
    };
  });
}

export function parsePostgresqlUrl(url: string, environment: Environment): PostgresqlUrl {
  const parts = URL_PARTS.exec(url.trim())?.groups;
  if (!parts) throw invalid("must look like postgresql://USER:PASSWORD@HOST/DATABASE.");
  const parameters = new Parameters(parts.query ?? "", environment);

  // Keyloft always looks for a server that it can write to, which is what these three allow.
  if (!/^(any|read-write|primary)$/.test(parameters.text("target_session_attrs") ?? "any")) {
    parameters.unread.add("target_session_attrs");
  }
  // The driver binds to the channel where the server offers that, but cannot insist on it.
  const channelBinding = parameters.text("channel_binding") ?? "disable";
  if (channelBinding === "require") parameters.unread.add("channel_binding");

  // PgBouncer refuses `options`, so the search path is taken out and set in a transaction instead.
  const options = parameters.text("options") ?? "";
  const connectTimeout = parameters.number("connect_timeout");
  return {
    endpoints: readEndpoints(parts.hosts ?? "", parameters),
    login: {
      user: parameters.text("user", parts.user),
      password: parameters.text("password", parts.password),
      database: parameters.text("dbname", parts.dbname),
      application_name: parameters.text("application_name"),
      fallback_application_name: parameters.text("fallback_application_name") ?? "keyloft",
      options: options.replace(SEARCH_PATH_OPTION, "").trim(),
      sslnegotiation: parameters.text("sslnegotiation") as ClientConfig["sslnegotiation"],
      enableChannelBinding: channelBinding !== "disable",
    },
    connectTimeoutMs: connectTimeout ? connectTimeout * 1000 : undefined,
    schema: parameters.text("schema"),
    searchPath:
      SEARCH_PATH_OPTION.exec(options)?.[1]?.replace(/\\(.)/g, "$1") ??
      parameters.text("search_path"),
    timeouts: Object.fromEntries(
      SERVER_TIMEOUTS.flatMap((name) => {
        const milliseconds = parameters.number(name);
        return milliseconds === undefined ? [] : [[name, milliseconds]];
      }),
    ),
    unused: [...parameters.unread],
    mayHoldStrayPassword: (parts.rest ?? "")
      .replace(/[?&](user|password)=[^&]*/g, "")
      .includes("@"),
  };
}
