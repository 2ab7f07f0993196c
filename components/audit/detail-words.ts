/** How each detail of an event is put into words. A test fails until a new detail has its row. */
import { FORMATS } from "@/lib/keystore/core/formats";
import { EXPORTS } from "@/lib/keystore/export-kinds";
import type { ErrorCode } from "@/lib/pki/base/error";
import { REVOCATION_REASONS } from "@/lib/pki/extensions/identifiers";
import { PROFILE_KINDS } from "@/lib/pki/issuing/profiles";
import { FINDING_WORDS } from "./finding-words";

export interface DetailWording {
  /** Empty where the value says it all. */
  readonly label: string;
  /** The words for each code that it may hold. */
  readonly codes?: Readonly<Record<string, string>>;
  /** For a list that is stored with spaces between its items: what to show between them. */
  readonly separator?: string;
  /** What to call an id in it that the reader may not know the name of. */
  readonly unnamed?: string;
}

const REASONS: Record<ErrorCode, string> = {
  "invalid-input": "The input was not valid",
  malformed: "The file was damaged",
  unrecognised: "The file was not recognised",
  unsupported: "Not supported",
  "limit-exceeded": "Over a limit",
  "password-required": "A password was needed",
  "wrong-password": "Wrong password",
  "key-locked": "The key was locked",
  "keystore-locked": "The keystore was locked",
  "not-found": "Not found",
  "already-exists": "It existed already",
  conflict: "Out of date, or not possible at the time",
  "lint-failed": "The certificate failed its checks",
  unauthenticated: "Not authenticated",
  forbidden: "Not permitted",
  "reauthentication-required": "A fresh sign-in was needed",
  "rate-limited": "Too many attempts",
  "address-refused": "The address is not allowed",
  "unknown-host": "The name did not resolve",
  "connection-refused": "The connection was refused",
  timeout: "Timed out",
  "not-tls": "The port did not speak TLS",
  "peer-failed": "The other side failed",
  configuration: "A setting was missing or wrong",
  unavailable: "The server could not do it",
};

function wordsOf<Row>(
  table: Readonly<Record<string, Row>>,
  word: (row: Row) => string,
): Record<string, string> {
  return Object.fromEntries(Object.entries(table).map(([code, row]) => [code, word(row)]));
}

const FILE_FORMATS = {
  ...wordsOf(FORMATS, ({ label }) => label),
  "pkcs12-compatible": "PKCS#12, compatible",
  pem: "PEM",
  csv: "CSV",
  jsonl: "JSON Lines",
};
const EXPORT_KINDS = wordsOf(EXPORTS, ({ group, label }) => `${group} (${label})`);
const AUTHORITY_KINDS = {
  hierarchy: "a root and an intermediate",
  root: "a root",
  intermediate: "an intermediate",
  outside: "an intermediate under an outside root",
};
const INTEGRITY = {
  verified: "checked",
  unchecked: "not checked",
  absent: "the file has no check",
};
const CHANNELS = { webhook: "webhook", slack: "Slack", email: "email" };
const KEYSTORE = "a hidden or deleted keystore";

/** A text alone is the label of a value that is shown as it is. */
export const DETAIL_WORDS: Readonly<Record<string, string | DetailWording>> = {
  account: "account",
  accountLimit: "limit on new accounts",
  address: "address",
  algorithm: "algorithm",
  alias: "alias",
  aliases: "aliases",
  allow: { label: "allowed", separator: ", " },
  allowedNames: "allowed names",
  authority: { label: "authority", unnamed: "a hidden or deleted authority" },
  bindingKey: "binding key",
  certificate: "certificate",
  certificates: "certificates",
  chain: "certificates in the chain",
  challenge: "challenge",
  channel: { label: "channel", codes: CHANNELS },
  clientId: "client ID",
  contact: { label: "contact", separator: ", " },
  crlDropsExpired: "expired certificates leave the CRL",
  crlDays: "days that a CRL lasts",
  days: "days",
  defaultDays: "usual validity in days",
  defaultRole: "default role",
  deny: { label: "denied", separator: ", " },
  digest: "compared by",
  dnsServer: "DNS through",
  dropSecondFactor: "second factor removed",
  enabled: "turned on",
  entries: "entries",
  everyMinutes: "minutes between checks",
  explanation: "because",
  failureLimit: "limit on failed validations",
  file: "file",
  findings: { label: "findings", codes: FINDING_WORDS, separator: "; " },
  fingerprintCompared: "fingerprint compared",
  format: { label: "format", codes: FILE_FORMATS },
  formerRole: "role before",
  from: "from",
  groupRoles: "roles of groups",
  groups: "groups",
  host: "host",
  integrity: { label: "integrity", codes: INTEGRITY },
  issuer: "issuer",
  keepDays: "days of revisions kept",
  keepRevisions: "revisions kept",
  keepsPassword: "may use a password while passwords are off",
  kept: "kept",
  key: "key",
  keystoreId: { label: "keystore", unnamed: KEYSTORE },
  keystores: { label: "keystores", unnamed: KEYSTORE, separator: ", " },
  kind: {
    label: "kind",
    codes: { ...AUTHORITY_KINDS, ...wordsOf(PROFILE_KINDS, ({ name }) => name) },
  },
  leftOut: "entries left out",
  maxDays: "longest validity in days",
  name: "name",
  names: { label: "names", separator: ", " },
  newKey: "new key",
  notCompared: "certificates not compared",
  number: "CRL number",
  online: "online",
  orderLimit: "limit on orders",
  origin: "sent to",
  owner: "owner",
  passed: "passed",
  passwords: {
    label: "passwords",
    codes: { all: "for everyone", own: "only this admin's", none: "for nobody" },
  },
  people: "people",
  profile: "profile",
  profiles: "profiles",
  protocol: "protocol",
  providerSubject: "identifier at the provider",
  proxy: "proxy",
  purged: "revisions purged",
  reached: "reached",
  reason: { label: "", codes: REASONS },
  recoveryCode: "used a recovery code",
  removed: "removed",
  renews: "renews the serial number",
  requireExternalAccount: "binding required",
  restored: "revision restored",
  restricted: "restricted",
  retired: "retired",
  reusable: "reusable",
  revision: "revision",
  revocationStatus: {
    label: "",
    codes: { good: "Not revoked", revoked: "Revoked", unknown: "Revocation status unknown" },
  },
  revocationReason: { label: "", codes: wordsOf(REVOCATION_REASONS, ({ label }) => label) },
  role: "role",
  serial: "serial number",
  server: "server",
  signer: "signed by",
  signIns: "sign-ins ended",
  skipped: "entries skipped",
  source: { label: "from", unnamed: KEYSTORE },
  task: "task",
  thresholds: { label: "days before expiry", separator: ", " },
  to: "to",
  token: "token",
  tokenDays: "days that tokens outlast a sign-in",
  trusted: "certificates trusted",
  unreadable: "unreadable details",
  viaProxy: "through the proxy",
  withKey: "with its key",
};

/** Where a detail that is usually someone's own text holds a code. By action, then by detail. */
export const DETAIL_WORDS_BY_ACTION: Readonly<Record<string, typeof DETAIL_WORDS>> = {
  "entry.export": { file: { label: "as", codes: EXPORT_KINDS } },
  "keystore.convert": {
    from: { label: "from", codes: FILE_FORMATS },
    // The format's code, then its protection in words.
    to: { label: "to", codes: FILE_FORMATS, separator: " " },
  },
};
