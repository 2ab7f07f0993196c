/** Every option of the keytool commands. Parsing and help both read this table. */
import { listFormats } from "@/lib/keystore/core/formats";

const TYPE_NAMES = listFormats("javaName");

interface OptionFacts {
  /** What its value is called. Absent for a flag. */
  readonly value?: string;
  readonly help: string;
  /** Whether every value counts. Otherwise the last one does. */
  readonly repeatable?: boolean;
}

const password = (help: string): OptionFacts => ({ value: "password", help });

/** keytool parses any of these with any command. `option-verdicts.ts` says what Keyloft does. */
const JDK_OPTIONS = {
  alias: { value: "alias", help: "the entry to work on" },
  cacerts: { help: "work on Java's own truststore" },
  conf: { value: "file", help: "read default options from a properties file" },
  debug: { help: "show a stack trace with a failure" },
  destalias: { value: "alias", help: "the entry's new alias" },
  destkeypass: password("protects the key at its destination"),
  dname: { value: "name", help: 'the subject, such as "CN=example.com, O=Example"' },
  ext: { value: "extension", help: "such as san=dns:example.com or bc:c", repeatable: true },
  file: { value: "file", help: "the file to read or write (standard input or output)" },
  groupname: { value: "curve", help: "such as secp256r1" },
  id: { value: "serial[:reason]", help: "for keytool's -gencrl", repeatable: true },
  infile: { value: "file", help: "the request (standard input)" },
  jarfile: { value: "file", help: "a signed JAR" },
  keyalg: { value: "algorithm", help: "the key's algorithm" },
  keypass: password("the key's password, if it has its own"),
  keysize: { value: "bits", help: "the key's size" },
  keystore: { value: "file", help: "the keystore (~/.keystore)" },
  new: password("the new password"),
  noprompt: { help: "ask for no confirmation" },
  nowarn: { help: "leave out the closing warnings" },
  outfile: { value: "file", help: "the certificate to write (standard output)" },
  rfc: { help: "write PEM" },
  sigalg: { value: "algorithm", help: "such as SHA256withRSA" },
  signer: { value: "alias", help: "the entry that signs the certificate" },
  signerkeypass: password("the password of the signer's key"),
  srckeypass: password("the password of the key being imported"),
  srckeystore: { value: "file", help: "the keystore to import from" },
  srcstorepass: password("the source keystore's password"),
  srcstoretype: { value: "type", help: "not needed: the content tells the type" },
  sslserver: { value: "host[:port]", help: "a TLS server" },
  startdate: { value: "date", help: "such as -1d or 2030/01/31 (now)" },
  storepass: password("the keystore's password"),
  storetype: { value: "type", help: `${TYPE_NAMES}, for a new keystore. PKCS11 for a token` },
  tls: { help: "show protocols and cipher suites" },
  trustcacerts: { help: "also trust Java's own truststore" },
  v: { help: "say more" },
  validity: { value: "days", help: "how long the certificate lasts (90)" },
} satisfies Record<string, OptionFacts>;

/** Apache Harmony's and Keyloft's own. A command refuses those that it would not act on. */
const ADDED_OPTIONS = {
  at: { value: "date", help: "judge as of this date (now)" },
  ca: { help: "let the certificate sign others" },
  cacertspass: password("checks the integrity of the truststore that -trustcacerts reads"),
  certfile: { value: "file", help: "the key's certificates, if -file does not hold them" },
  certserial: { value: "number", help: "decimal, or hex after 0x (random)" },
  chain: { help: "follow the key with its certificates" },
  convkeys: { help: "convert keys as well as certificates" },
  convkeystore: { value: "file", help: "the keystore to write (~/TYPE_converted.keystore)" },
  convstorepass: password("its password (the same)"),
  convtype: { value: "type", help: TYPE_NAMES },
  crlfile: { value: "file", help: "revocation lists", repeatable: true },
  fingerprint: { value: "hex", help: "the fingerprint that the certificate must have" },
  hostname: { value: "name", help: "a name that the certificate must be valid for" },
  purpose: { value: "usage", help: "such as serverAuth" },
  replace: { help: "replace the trusted certificate that has this alias" },
  secretkey: { help: "generate a secret key instead" },
  servername: { value: "name", help: "the name to ask the server for (SNI)" },
  starttls: { value: "protocol", help: "smtp, imap, pop3, ftp, ldap, postgres or mysql" },
  untrusted: { value: "file", help: "intermediates that may complete the path", repeatable: true },
  x509version: { value: "1|2|3", help: "the certificate's version (3)" },
} satisfies Record<string, OptionFacts>;

export type OptionName = keyof typeof JDK_OPTIONS | keyof typeof ADDED_OPTIONS;

export const OPTIONS: Readonly<Record<OptionName, OptionFacts>> = {
  ...JDK_OPTIONS,
  ...ADDED_OPTIONS,
};

/** Every command acts on these. */
export const UNIVERSAL_OPTIONS: readonly OptionName[] = ["conf", "debug", "nowarn"];

export function isAddedOption(name: OptionName): boolean {
  return Object.hasOwn(ADDED_OPTIONS, name);
}

/** Other names for an option. As in keytool, each works with every command. */
export const SYNONYMS = {
  dest: { means: "destalias", help: "the same as -destalias" },
  destkeystore: { means: "keystore", help: "the keystore to add to (~/.keystore)" },
  deststorepass: { means: "storepass", help: "the destination keystore's password" },
  deststoretype: { means: "storetype", help: `${TYPE_NAMES}, for a new destination` },
  issuer: { means: "signer", help: "the same as -signer" },
  issuerpass: { means: "signerkeypass", help: "the same as -signerkeypass" },
  srcalias: { means: "alias", help: "import only this entry" },
} as const satisfies Record<string, { means: OptionName; help: string }>;

export type Synonym = keyof typeof SYNONYMS;

export function isSynonym(word: string): word is Synonym {
  return Object.hasOwn(SYNONYMS, word);
}

export function optionMeant(name: OptionName | Synonym): OptionName {
  return isSynonym(name) ? SYNONYMS[name].means : name;
}

export function findOption(word: string): OptionName | undefined {
  if (isSynonym(word)) return optionMeant(word);
  return Object.hasOwn(OPTIONS, word) ? (word as OptionName) : undefined;
}

/** Options that choose a Java security provider, each with a value. */
export const PROVIDER_OPTION =
  /^((src|dest)?providername|provider(class|path|arg)|(add|cert|key|md|sig|ks|conv)?provider)$/;

export interface ProviderOption {
  /** In lower case, without hyphens. */
  readonly name: string;
  /** As it was typed. */
  readonly word: string;
  readonly value: string | undefined;
}

/** Their values that name Bouncy Castle or its JAR. Its keystores are built in, so they need no warning. */
export const BOUNCY_CASTLE_VALUE = /^BC(FIPS)?$|bouncy-?castle|bcprov|bc-fips/i;
/** Flags that leave the password to a provider. */
export const PROTECTED_FLAG = /^(src|dest)?protected(=.*)?$/;
