/** -importcert: a CA's reply if the alias names a key, and otherwise a certificate to trust. */
import { findEntry, type Keystore, type PrivateKeyEntry } from "@/lib/keystore/core/model";
import { addCertificates, replaceChain } from "@/lib/keystore/edit";
import { assembleChain, outOfDateWarnings, unusedWarnings } from "@/lib/keystore/reply";
import { isKeyloftError } from "@/lib/pki/base/error";
import { readCertificates } from "@/lib/pki/input/read";
import { whyJavaRefuses } from "@/lib/pki/java/compatibility";
import { publicKeyOf, samePublicKey } from "@/lib/pki/keys/keys";
import { buildChain, isCurrent, isIssuedBy } from "@/lib/pki/objects/chain";
import { type BundledCertificate, selectTrustable } from "@/lib/pki/objects/trust-settings";
import { type Certificate, parseCertificate } from "@/lib/pki/x509/certificate";
import { formatName } from "@/lib/pki/x509/name";
import { inAngleBrackets, keytoolError } from "../io/errors";
import { readSource } from "../io/files";
import { print, printMessage, warn } from "../io/output";
import { confirm } from "../io/prompts";
import type { Invocation } from "../support/invocation";
import { adviseMigration, isVisibleToJava, type KeystoreFile } from "../support/keystore-file";
import { recoverPrivateKey } from "../support/passwords";
import { openOrCreate, saveEdit } from "../support/saving";
import {
  findTrusted,
  trustedCacerts,
  type TrustedCertificate,
  trustedIn,
} from "../support/trusted";
import { numberedLabel, warnIfWeak } from "../support/weakness";

type Certificates = readonly [BundledCertificate, ...BundledCertificate[]];

async function allTrusted(call: Invocation, store: Keystore): Promise<TrustedCertificate[]> {
  return [...trustedIn(store), ...(await trustedCacerts(call))];
}

/** Undefined unless trusted certificates lead all the way to a self-signed one. */
function chainToRoot(
  leaf: Certificate,
  trusted: readonly TrustedCertificate[],
): Certificate[] | undefined {
  const chain = buildChain(
    leaf,
    trusted.map(({ certificate }) => certificate),
  );
  const top = chain.at(-1) as Certificate;
  return isIssuedBy(top, top) ? chain : undefined;
}

/** As keytool does. The other ways of adding a certificate only warn. */
function refuseIfJavaCannotRead(certificates: readonly Certificate[]): void {
  const reason = certificates.map(whyJavaRefuses).find(Boolean);
  if (reason) throw keytoolError(`Input not an X.509 certificate. ${reason}`);
}

async function printCertificate(certificate: Certificate): Promise<void> {
  const { certificateText } = await import("../text/certificate");
  print(await certificateText(certificate));
}

async function decideTrust(
  certificate: Certificate,
  trusted: readonly TrustedCertificate[],
): Promise<boolean> {
  const existing = findTrusted(trusted, certificate.der);
  if (existing) {
    const own = existing.source === "keystore";
    const place = own ? "keystore" : "system-wide CA keystore";
    printMessage(
      `Certificate already exists in ${place} under alias ${inAngleBrackets(existing.alias)}`,
    );
    return confirm(`Do you still want to add it${own ? "" : " to your own keystore"}?`);
  }
  if (!isIssuedBy(certificate, certificate) && chainToRoot(certificate, trusted)) return true;
  await printCertificate(certificate);
  return confirm("Trust this certificate?");
}

/** Trusts a certificate under `alias`, in place of any copy that Java does not see. */
export function withTrusted(store: Keystore, alias: string, certificate: Buffer): Keystore {
  const entries = store.entries.filter(
    (one) =>
      isVisibleToJava(one) || !(one.kind === "certificate" && one.certificate.equals(certificate)),
  );
  refuseTakenAlias({ ...store, entries }, alias);
  return addCertificates({ ...store, entries }, [{ alias, certificate }]);
}

function refuseTakenAlias(store: Keystore, alias: string): void {
  if (findEntry(store, alias))
    throw keytoolError(`Certificate not imported, alias ${inAngleBrackets(alias)} already exists`);
}

async function importAsTrusted(
  call: Invocation,
  file: KeystoreFile,
  given: Certificates,
): Promise<void> {
  const [certificate] = given;
  for (const caveat of selectTrustable([certificate]).caveats) warn(caveat);
  refuseIfJavaCannotRead([certificate]);
  const edit = (store: Keystore): Keystore => withTrusted(store, call.alias, certificate.der);
  // A taken alias is refused before any question is asked.
  edit(file.store);
  warnIfWeak("The input", certificate);
  if (given.length > 1)
    warn(`Only the first of ${given.length} certificates is imported. -importbundle takes all.`);
  if (
    call.has("noprompt") ||
    (await decideTrust(certificate, await allTrusted(call, file.store)))
  ) {
    return saveEdit(call, file, edit, "Certificate was added to keystore");
  }
  printMessage("Certificate was not added to keystore");
  adviseMigration(file.path, file.store);
}

/** The reply's own chain, topped with its trusted root. Undefined if the user declines it. */
async function chainFromBundle(
  call: Invocation,
  spki: Buffer,
  reply: Certificates,
  trusted: readonly TrustedCertificate[],
): Promise<readonly Certificate[] | undefined> {
  const { chain, unused } = assembleChain(spki, reply, []);
  chain.forEach((one, at) => warnIfWeak(numberedLabel("Reply", at, chain.length), one));
  for (const line of unusedWarnings({ chain, unused })) warn(line);
  if (call.has("noprompt")) return chain;
  const top = chain.at(-1) as Certificate;
  if (findTrusted(trusted, top.der)) return chain;
  const issuers = trusted
    .map(({ certificate }) => certificate)
    .filter((one) => isIssuedBy(top, one));
  const root = issuers.find((issuer) => isCurrent(issuer, new Date())) ?? issuers[0];
  if (root) return [...chain, root];
  printMessage("\nTop-level certificate in reply:\n");
  await printCertificate(top);
  return (await confirm("\n... is not trusted. Install reply anyway?")) ? chain : undefined;
}

interface ReplyTarget {
  readonly spki: Buffer;
  /** The key's present certificate. */
  readonly current: Buffer | undefined;
  trusted(): Promise<TrustedCertificate[]>;
  /** What to do about a reply whose issuers are unknown. */
  readonly wayOut: string;
}

/** Undefined if the user declines it. */
export async function chainFromReply(
  call: Invocation,
  reply: Certificates,
  target: ReplyTarget,
): Promise<readonly Certificate[] | undefined> {
  const { spki, current } = target;
  const single = reply.length === 1;
  if (!reply.some((one) => samePublicKey(one.spki, spki))) {
    throw keytoolError(
      single
        ? "Public keys in reply and keystore don't match"
        : `Certificate reply does not contain public key for ${inAngleBrackets(call.alias)}`,
    );
  }
  if (single && current?.equals(reply[0].der))
    throw keytoolError("Certificate reply and certificate in keystore are identical");
  const trusted = await target.trusted();
  if (single) warnIfWeak("The input", reply[0]);
  const chain = single
    ? chainToRoot(reply[0], trusted)
    : await chainFromBundle(call, spki, reply, trusted);
  if (single && !chain) {
    warn(target.wayOut);
    throw keytoolError("Failed to establish chain from reply");
  }
  if (!chain) {
    printMessage("Certificate reply was not installed in keystore");
    return undefined;
  }
  refuseIfJavaCannotRead(chain);
  for (const line of outOfDateWarnings(chain)) warn(line);
  return chain;
}

async function installReply(
  call: Invocation,
  file: KeystoreFile,
  entry: PrivateKeyEntry,
  reply: Certificates,
): Promise<void> {
  const [current] = entry.chain;
  const spki = current
    ? parseCertificate(current).spki
    : publicKeyOf(await recoverPrivateKey(call, file.store, entry));
  const chain = await chainFromReply(call, reply, {
    spki,
    current,
    trusted: () => allTrusted(call, file.store),
    wayOut: `Import the certificate of ${formatName(reply[0].issuer)} and of its issuers first.`,
  });
  if (!chain) return;
  const ders = chain.map(({ der }) => der);
  await saveEdit(
    call,
    file,
    (store) => replaceChain(store, entry.alias, ders),
    "Certificate reply was installed in keystore",
  );
}

export function readGivenCertificates(call: Invocation): Certificates {
  const input = readSource(call.get("file"));
  try {
    return readCertificates(input, warn);
  } catch (error) {
    throw isKeyloftError(error)
      ? keytoolError(`Input not an X.509 certificate. ${error.message}`)
      : error;
  }
}

export async function importcert(call: Invocation): Promise<void> {
  const file = await openOrCreate(call);
  const given = readGivenCertificates(call);
  const entry = findEntry(file.store, call.alias);
  return entry?.kind === "private-key"
    ? installReply(call, file, entry, given)
    : importAsTrusted(call, file, given);
}
