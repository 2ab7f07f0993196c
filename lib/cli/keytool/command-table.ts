/** The keytool commands. Each one's code is loaded only when it runs. */
import type { Invocation } from "./support/invocation";
import type { OptionName, Synonym } from "./support/options";

/** Gives the exit status, where that is not 0. */
type Run = (call: Invocation) => Promise<number | undefined> | Promise<void>;

interface KeytoolCommand {
  readonly summary: string;
  /** Those that it acts on, under the names that its help shows. It is given no others. */
  readonly options: readonly (OptionName | Synonym)[];
  /** Set for a command that the JDK's keytool does not have. */
  readonly added?: boolean;
  readonly load: () => Promise<Run>;
}

const STORE = ["keystore", "cacerts", "storepass", "storetype", "v"] as const;
const TRUST = ["trustcacerts", "cacertspass"] as const;
const SERVER = ["sslserver", "starttls", "servername"] as const;
const CERTIFICATE = [
  "dname",
  "ext",
  "sigalg",
  "startdate",
  "validity",
  "ca",
  "certserial",
  "x509version",
] as const;

const TABLE = {
  certreq: {
    summary: "Write a certificate request for a key",
    options: ["alias", "file", "dname", "ext", "sigalg", "keypass", ...STORE],
    load: async () => (await import("./commands/sign")).certreq,
  },
  changealias: {
    summary: "Rename an entry",
    options: ["alias", "destalias", ...STORE],
    load: async () => (await import("./commands/entries")).changealias,
  },
  checkcrl: {
    summary: "Say whether a revocation list names a certificate",
    added: true,
    options: ["file", "crlfile", ...TRUST, ...STORE],
    load: async () => (await import("./commands/crl")).checkcrl,
  },
  convert: {
    summary: "Copy a keystore into another format",
    added: true,
    options: ["convtype", "convkeystore", "convstorepass", "convkeys", ...STORE],
    load: async () => (await import("./commands/convert")).convert,
  },
  delete: {
    summary: "Delete an entry",
    options: ["alias", ...STORE],
    load: async () => (await import("./commands/entries")).deleteEntry,
  },
  exportcert: {
    summary: "Write an entry's certificate",
    options: ["alias", "file", "rfc", ...STORE],
    load: async () => (await import("./commands/list")).exportcert,
  },
  exportkey: {
    summary: "Write a private key as PEM, encrypted if -destkeypass is given",
    added: true,
    options: ["alias", "file", "chain", "destkeypass", "keypass", ...STORE],
    load: async () => (await import("./commands/pem-keys")).exportkey,
  },
  gencert: {
    summary: "Sign a certificate request",
    options: ["alias", "infile", "outfile", "rfc", ...CERTIFICATE, "keypass", ...STORE],
    load: async () => (await import("./commands/sign")).gencert,
  },
  genkeypair: {
    summary: "Generate a key pair with its certificate",
    options: [
      "alias",
      "keyalg",
      "keysize",
      "groupname",
      ...CERTIFICATE,
      "signer",
      "signerkeypass",
      "secretkey",
      "keypass",
      ...STORE,
    ],
    load: async () => (await import("./commands/key-pair")).genkeypair,
  },
  genseckey: {
    summary: "Generate a secret key",
    options: ["alias", "keyalg", "keysize", "keypass", ...STORE],
    load: async () => (await import("./commands/secrets")).genseckey,
  },
  importbundle: {
    summary: "Trust every certificate in a file, with -alias as a prefix",
    added: true,
    options: ["file", "alias", "noprompt", ...STORE],
    load: async () => (await import("./commands/import-bundle")).importbundle,
  },
  importcert: {
    summary: "Trust a certificate, or install a CA's reply for a key",
    options: ["alias", "file", "noprompt", ...TRUST, "keypass", ...STORE],
    load: async () => (await import("./commands/import-certificate")).importcert,
  },
  importkey: {
    summary: "Import a PEM or DER private key with its certificates",
    added: true,
    options: ["alias", "file", "certfile", "srckeypass", "keypass", ...STORE],
    load: async () => (await import("./commands/pem-keys")).importkey,
  },
  importkeystore: {
    summary: "Copy one entry or all from another keystore",
    options: [
      "srckeystore",
      "srcstorepass",
      "srcstoretype",
      "srcalias",
      "srckeypass",
      "destkeystore",
      "cacerts",
      "deststorepass",
      "deststoretype",
      "destalias",
      "destkeypass",
      "noprompt",
      "v",
    ],
    load: async () => (await import("./commands/import-keystore")).importkeystore,
  },
  importpass: {
    summary: "Store a passphrase",
    options: ["alias", "keyalg", "keypass", ...STORE],
    load: async () => (await import("./commands/secrets")).importpass,
  },
  keyclone: {
    summary: "Copy a key under another alias",
    options: ["alias", "destalias", "keypass", "new", ...STORE],
    load: async () => (await import("./commands/entries")).keyclone,
  },
  keypasswd: {
    summary: "Change a key's password",
    options: ["alias", "keypass", "new", ...STORE],
    load: async () => (await import("./commands/entries")).keypasswd,
  },
  list: {
    summary: "List a keystore's entries",
    options: ["alias", "rfc", ...STORE],
    load: async () => (await import("./commands/list")).list,
  },
  printcert: {
    summary: "Show the certificates of a file, a server or a signed JAR",
    options: ["file", ...SERVER, "jarfile", "rfc", ...TRUST, ...STORE],
    load: async () => (await import("./commands/print")).printcert,
  },
  printcertreq: {
    summary: "Show a certificate request",
    options: ["file", "v"],
    load: async () => (await import("./commands/print")).printcertreq,
  },
  printcrl: {
    summary: "Show a revocation list",
    options: ["file", "rfc", ...TRUST, ...STORE],
    load: async () => (await import("./commands/crl")).printcrl,
  },
  selfcert: {
    summary: "Replace a key's chain with a self-signed certificate",
    options: ["alias", ...CERTIFICATE, "keypass", ...STORE],
    load: async () => (await import("./commands/sign")).selfcert,
  },
  showinfo: {
    summary: "Show the TLS protocols and cipher suites at hand",
    options: ["tls", "v"],
    load: async () => (await import("./commands/about")).showinfo,
  },
  storepasswd: {
    summary: "Change a keystore's password",
    options: ["new", ...STORE],
    load: async () => (await import("./commands/entries")).storepasswd,
  },
  trustserver: {
    summary: "Trust a server's certificate, only if it has a given fingerprint",
    added: true,
    options: [...SERVER, "fingerprint", "alias", "replace", ...STORE],
    load: async () => (await import("./commands/trust-server")).trustserver,
  },
  verify: {
    summary: "Validate a certificate against a truststore",
    added: true,
    options: ["file", "untrusted", "crlfile", "hostname", "purpose", "at", ...TRUST, ...STORE],
    load: async () => (await import("./commands/verify")).verify,
  },
  version: {
    summary: "Show Keyloft's version",
    options: [],
    load: async () => (await import("./commands/about")).showVersion,
  },
} satisfies Record<string, KeytoolCommand>;

export type CommandName = keyof typeof TABLE;
export const COMMANDS: Readonly<Record<CommandName, KeytoolCommand>> = TABLE;

/** Commands that keytool has but does not document, and what to use instead. */
export const ABSENT_COMMANDS = new Map([
  ["gencrl", "An authority in the console publishes revocation lists."],
  ["identitydb", "Import the JDK 1.1 identity database with the JDK's keytool."],
]);

export const OLD_NAMES = new Map<string, CommandName>([
  ["genkey", "genkeypair"],
  ["import", "importcert"],
  ["export", "exportcert"],
  ["importpassword", "importpass"],
]);

export function findCommand(word: string): CommandName | undefined {
  return Object.hasOwn(COMMANDS, word) ? (word as CommandName) : OLD_NAMES.get(word);
}
