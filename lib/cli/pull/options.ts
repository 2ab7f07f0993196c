/** What `keyloft pull` was asked to do, checked before anything is fetched. */
import { hostname } from "node:os";
import { KeyloftError } from "@/lib/pki/base/error";
import { followLinks } from "../keytool/io/replace-file";
import { withFile } from "../host/host-files";
import { parseOptions, usageError } from "../server/arguments";

const USAGE = `keyloft pull --url URL --keystore ID --out FILE [--exec COMMAND]
  [--format keystore|pem] [--key-out FILE] [--alias ALIAS]
  [--ca-file PEM] [--every 5m] [--name HOST]
The token is read from KEYLOFT_TOKEN. PEM needs the keystore's password in KEYLOFT_STOREPASS.`;

export interface PemOptions {
  /** Without it, the key goes into the same file as the chain. */
  readonly keyOut: string | undefined;
  readonly alias: string | undefined;
  readonly keyPassword: string | undefined;
}

export interface PullOptions {
  /** Where the keystore's file is. */
  readonly url: URL;
  readonly token: string;
  readonly hostName: string;
  readonly caFile: string | undefined;
  readonly out: string;
  readonly password: string | undefined;
  /** Undefined for the keystore as it is stored. */
  readonly pem: PemOptions | undefined;
  readonly exec: string | undefined;
  readonly everyMs: number | undefined;
}

const invalid = (message: string): KeyloftError => new KeyloftError("invalid-input", message);

function fileUrl(base: string, keystore: string): URL {
  const url = URL.canParse(base) ? new URL(base) : undefined;
  if (!url || !["http:", "https:"].includes(url.protocol))
    throw invalid("--url must be Keyloft's address, such as https://keyloft.example.com.");
  if (url.username || url.password || url.search || url.hash)
    throw invalid("--url takes no user name, password or query. Put the token in KEYLOFT_TOKEN.");
  const id = keystore.trim().toLowerCase();
  if (!/^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$/.test(id))
    throw invalid("--keystore must be the keystore's ID, which its Hosts tab gives.");
  url.pathname = `${url.pathname.replace(/(\/api\/v1)?\/*$/, "")}/api/v1/keystores/${id}/file`;
  return url;
}

function readToken(): string {
  // A file that Windows saved leaves a byte-order mark and a carriage return, which `trim` takes off.
  const token = process.env.KEYLOFT_TOKEN?.trim();
  if (!token) throw invalid("Set KEYLOFT_TOKEN to a token that may download this keystore.");
  if (!/^[\w.~+/=-]+$/.test(token))
    throw invalid("KEYLOFT_TOKEN must hold the token alone, without quotes or spaces.");
  return token;
}

const UNIT_MS = { s: 1000, m: 60_000, h: 3_600_000, d: 86_400_000 };

function parseInterval(text: string): number {
  const [, count, unit = "s"] = /^(\d+)([smhd])?$/.exec(text) ?? [];
  const ms = Number(count) * UNIT_MS[unit as keyof typeof UNIT_MS];
  if (ms >= UNIT_MS.s && ms <= 7 * UNIT_MS.d) return ms;
  throw invalid("--every takes a time from 1s to 7d, such as 30s, 5m or 1h.");
}

const realPath = (path: string): string => withFile("write", path, () => followLinks(path));

export function readPullOptions(args: string[]): PullOptions {
  const { values } = parseOptions(args, USAGE, 0, {
    url: { type: "string" },
    keystore: { type: "string" },
    out: { type: "string" },
    exec: { type: "string" },
    format: { type: "string" },
    "key-out": { type: "string" },
    alias: { type: "string" },
    "ca-file": { type: "string" },
    every: { type: "string" },
    name: { type: "string" },
  });
  const { out, alias, format = "keystore", "key-out": keyOut, "ca-file": caFile } = values;
  if (!values.url || !values.keystore || !out)
    throw usageError(USAGE, "--url, --keystore and --out are all needed.");
  const asPem = format.toLowerCase() === "pem";
  if (!asPem && format.toLowerCase() !== "keystore") throw invalid("--format is keystore or pem.");
  if (!asPem && (keyOut ?? alias) !== undefined)
    throw invalid("--key-out and --alias go only with --format pem.");
  // This also finds a folder that is missing, before anything is fetched.
  const target = realPath(out);
  if (keyOut !== undefined && realPath(keyOut) === target)
    throw invalid("--key-out names the same file as --out. Leave it out to get both in one file.");
  const url = fileUrl(values.url, values.keystore);
  if (caFile !== undefined && url.protocol !== "https:")
    throw invalid("--ca-file goes only with an https address.");
  const keyPassword = process.env.KEYLOFT_KEYPASS || undefined;
  return {
    url,
    token: readToken(),
    hostName: values.name ?? hostname(),
    caFile,
    out,
    password: process.env.KEYLOFT_STOREPASS || undefined,
    pem: asPem ? { keyOut, alias, keyPassword } : undefined,
    exec: values.exec,
    everyMs: values.every === undefined ? undefined : parseInterval(values.every),
  };
}
