/** The flags and variables of `keyloft acme`, checked before anything is read or asked. */
import { isIP } from "node:net";
import { findFormat, type KeystoreFormat, listFormats } from "@/lib/keystore/core/formats";
import { type Binding, parseSharedKey } from "@/lib/peer/acme/account";
import { parseDirectoryUrl } from "@/lib/peer/acme/directory";
import { identifiersFor } from "@/lib/peer/acme/names";
import { type HttpProxy, parseProxy } from "@/lib/peer/proxy";
import { KeyloftError } from "@/lib/pki/base/error";
import type { GeneralName } from "@/lib/pki/extensions/general-name";
import { parseHostNames } from "@/lib/pki/issuing/host-names";
import { KEY_CHOICES, type KeyChoice } from "@/lib/pki/keys/key-algorithms";
import { parseOptions, usageError } from "../server/arguments";

const USAGE = `keyloft acme --directory URL --names LIST --keystore FILE --alias ALIAS --agree-tos
    [--http-port 80] [--http-address IP] | [--webroot FOLDER] | [--dns-hook COMMAND [--dns-wait SECONDS]]
    [--exec COMMAND] [--force] [--storetype TYPE] [--key ec-p-256 | --reuse-key]
    [--email ADDRESS] [--eab-kid ID] [--account-key FILE] [--ca-file PEM] [--proxy HOST:PORT]
KEYLOFT_STOREPASS  the keystore's password
KEYLOFT_KEYPASS    the key's, if it has its own
KEYLOFT_EAB_KEY    the binding's key, with --eab-kid`;

export type ChallengeOptions =
  | { kind: "listen"; port: number; address: string | undefined }
  | { kind: "webroot"; folder: string }
  | { kind: "dns-hook"; command: string; waitSeconds: number };

export interface AcmeOptions {
  directory: URL;
  names: GeneralName[];
  keystore: string;
  alias: string;
  storePassword: string;
  keyPassword: string | undefined;
  format: KeystoreFormat | undefined;
  key: KeyChoice | undefined;
  reuseKey: boolean;
  force: boolean;
  challenge: ChallengeOptions;
  agreesToTerms: boolean;
  email: string | undefined;
  binding: Binding | undefined;
  accountKeyFile: string | undefined;
  caFile: string | undefined;
  proxy: HttpProxy | undefined;
  exec: string | undefined;
}

const FLAGS = {
  directory: { type: "string" },
  names: { type: "string", multiple: true },
  keystore: { type: "string" },
  alias: { type: "string" },
  "agree-tos": { type: "boolean" },
  "http-port": { type: "string" },
  "http-address": { type: "string" },
  webroot: { type: "string" },
  "dns-hook": { type: "string" },
  "dns-wait": { type: "string" },
  exec: { type: "string" },
  force: { type: "boolean" },
  storetype: { type: "string" },
  key: { type: "string" },
  "reuse-key": { type: "boolean" },
  email: { type: "string" },
  "eab-kid": { type: "string" },
  "account-key": { type: "string" },
  "ca-file": { type: "string" },
  proxy: { type: "string" },
} as const;

type Flags = ReturnType<typeof parseOptions<typeof FLAGS>>["values"];

const CERTIFIABLE_KEYS = KEY_CHOICES.filter(({ id }) => /^(ec-p-|rsa-|ed25519)/.test(id));

function refuse(problem: string): never {
  throw new KeyloftError("invalid-input", problem);
}

function wholeNumber(flag: string, text: string, least: number, most: number): number {
  const number = /^\d+$/.test(text) ? Number(text) : NaN;
  if (number >= least && number <= most) return number;
  return refuse(`--${flag} must be a number from ${least} to ${most}.`);
}

function readChallenge(flags: Flags): ChallengeOptions {
  const { "http-port": port, "http-address": address, webroot } = flags;
  const { "dns-hook": command, "dns-wait": wait } = flags;
  if ([port ?? address, webroot, command].filter(Boolean).length > 1)
    refuse("Choose one way to answer: --http-port and --http-address, --webroot, or --dns-hook.");
  if (command)
    return {
      kind: "dns-hook",
      command,
      waitSeconds: wholeNumber("dns-wait", wait ?? "0", 0, 3600),
    };
  if (wait) refuse("--dns-wait goes with --dns-hook.");
  if (webroot) return { kind: "webroot", folder: webroot };
  if (address && !isIP(address)) refuse("--http-address must be an IP address of this machine.");
  return { kind: "listen", port: wholeNumber("http-port", port ?? "80", 1, 65_535), address };
}

function readBinding(keyId: string | undefined, key: string | undefined): Binding | undefined {
  if (keyId && key) return { keyId: keyId.trim(), hmacKey: parseSharedKey(key) };
  if (keyId || key) refuse("A binding needs both --eab-kid and its key in KEYLOFT_EAB_KEY.");
  return undefined;
}

function readKeyChoice({ key, "reuse-key": reuseKey }: Flags): KeyChoice | undefined {
  if (key === undefined) return undefined;
  if (reuseKey) refuse("Give --key or --reuse-key, not both.");
  return (
    CERTIFIABLE_KEYS.find(({ id }) => id === key.toLowerCase()) ??
    refuse(`--key must be one of ${CERTIFIABLE_KEYS.map(({ id }) => id).join(", ")}.`)
  );
}

export function readAcmeOptions(args: string[], environment: NodeJS.ProcessEnv): AcmeOptions {
  const flags = parseOptions(args, USAGE, 0, FLAGS).values;
  const { directory, keystore, alias, storetype, email, proxy } = flags;
  if (!directory || !flags.names || !keystore || !alias)
    throw usageError(USAGE, "Give --directory, --names, --keystore and --alias.");
  const names = parseHostNames(flags.names.join(","));
  identifiersFor(names);
  if (email && !/^[^\s@,?]+@[^\s@,?]+$/.test(email))
    refuse("--email must be one address, like ops@example.com.");
  return {
    directory: parseDirectoryUrl(directory),
    names,
    keystore,
    alias,
    storePassword:
      environment.KEYLOFT_STOREPASS ?? refuse("Set KEYLOFT_STOREPASS to the keystore's password."),
    keyPassword: environment.KEYLOFT_KEYPASS || undefined,
    format: storetype
      ? (findFormat(storetype) ?? refuse(`--storetype must be ${listFormats("javaName")}.`))
      : undefined,
    key: readKeyChoice(flags),
    reuseKey: flags["reuse-key"] ?? false,
    force: flags.force ?? false,
    challenge: readChallenge(flags),
    agreesToTerms: flags["agree-tos"] ?? false,
    email,
    binding: readBinding(flags["eab-kid"], environment.KEYLOFT_EAB_KEY),
    accountKeyFile: flags["account-key"],
    caFile: flags["ca-file"],
    proxy: proxy ? parseProxy(proxy) : undefined,
    exec: flags.exec,
  };
}
