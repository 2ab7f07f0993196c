/** What a form field, an upload or a command's file holds, when one kind of object is expected. */
import { bufferSource, type ByteSource, openZip } from "../archives/zip";
import { isKeyloftError, KeyloftError } from "../base/error";
import { visible } from "../base/visible-text";
import { isCa } from "../extensions/read";
import {
  decryptPkcs8,
  decryptTraditional,
  traditionalToPkcs8,
  withoutPublicKey,
} from "../keys/private-key";
import { endCertificates } from "../objects/chain";
import { readPkcs7 } from "../objects/pkcs7";
import { type CertificateRequest, countExtensionLists, parseRequest } from "../objects/request";
import type { BundledCertificate } from "../objects/trust-settings";
import { listFirst, quotedName } from "../objects/wording";
import { type Certificate, formatSerial, parseCertificate } from "../x509/certificate";
import { checkArchiveCount, listFileNames, readArchive } from "./archive";
import {
  checkItemCount,
  describeObjects,
  type FoundObject,
  identify,
  mergeTrustSettings,
  type Notify,
  OBJECT_KINDS,
} from "./identify";
import { findObjects, type Input } from "./objects";

/** An input, or a ZIP archive that is too large to hold in memory. */
export type Source = Input | ByteSource;

export const isLargeArchive = (source: Source): source is ByteSource =>
  typeof source !== "string" && !Buffer.isBuffer(source);

const ignore: Notify = () => {};

/** Replaces each PKCS#7 bundle with the certificates and CRLs inside it. */
export function unbundle(objects: readonly FoundObject[], notify: Notify): FoundObject[] {
  const members = objects.flatMap((object): FoundObject[] => {
    if (object.kind !== "pkcs7") return [object];
    const { origin } = object;
    const { certificates, crls, otherMembers, hasContent } = readPkcs7(object.bytes);
    checkItemCount(certificates.length + crls.length);
    if (hasContent) notify("The message that this PKCS#7 file signs was left out.");
    if (otherMembers > 0)
      notify(
        `Attribute certificates or OCSP responses in this PKCS#7 file were left out: ${otherMembers}.`,
      );
    return [
      ...certificates.map((bytes) => ({ kind: "certificate" as const, bytes, origin })),
      ...crls.map((bytes) => ({ kind: "crl" as const, bytes, origin })),
    ];
  });
  return mergeTrustSettings(members);
}

export function wrongKind(found: readonly FoundObject[], wanted: string): KeyloftError {
  const kinds = [...new Set(found.map(({ kind }) => OBJECT_KINDS[kind]))].join(" and ");
  const advice = found.some(({ kind }) => kind === "zip")
    ? " Unpack it, and give the file inside."
    : "";
  return new KeyloftError(
    "unrecognised",
    `This holds ${kinds}, but ${wanted} is needed here.${advice}`,
  );
}

function unpack(archive: ByteSource, notify: Notify): FoundObject[] {
  const reasons: string[] = [];
  const { objects, otherFiles } = readArchive(openZip(archive), (message) => reasons.push(message));
  if (objects.length === 0) {
    throw new KeyloftError(
      "unrecognised",
      [
        `No certificate, request, revocation list or key was found in this archive, which holds ${listFileNames(otherFiles) || "no files"}.`,
        reasons[0] ?? 'To see who signed it, use Inspect or "keyloft inspect".',
      ].join(" "),
    );
  }
  for (const reason of reasons) notify(reason);
  return objects;
}

/** The objects of `source`, with each archive replaced by those in its files. */
function findUnpacked(source: Source, notify: Notify): FoundObject[] {
  if (isLargeArchive(source)) return unpack(source, notify);
  const found = findObjects(source, notify);
  checkArchiveCount(found.filter(({ kind }) => kind === "zip").length);
  return found.flatMap((object) =>
    object.kind === "zip" ? unpack(bufferSource(object.bytes), notify) : [object],
  );
}

const contentKey = ({ bytes }: FoundObject): string => bytes.toString("latin1");

/** An archive often has the same certificate in several files. */
function withoutRepeats(objects: readonly FoundObject[]): FoundObject[] {
  const seen = new Set<string>();
  return objects.filter((object) => !seen.has(contentKey(object)) && seen.add(contentKey(object)));
}

function reportUnused(unused: readonly FoundObject[], notify: Notify): void {
  if (unused.length > 0)
    notify(`Left out, as not needed here: ${describeObjects(withoutRepeats(unused))}.`);
}

type AtLeastOne<Item> = [Item, ...Item[]];

/** `wanted` is a value of OBJECT_KINDS, which stands for every encoding of that kind. */
function selectAll(
  found: readonly FoundObject[],
  wanted: string,
  notify: Notify,
): AtLeastOne<FoundObject> {
  const objects = unbundle(found, notify);
  const matching = objects.filter(({ kind }) => OBJECT_KINDS[kind] === wanted);
  if (matching.length === 0) throw wrongKind(found, wanted);
  reportUnused(
    objects.filter(({ kind }) => OBJECT_KINDS[kind] !== wanted),
    notify,
  );
  return (
    matching.some(({ origin }) => origin) ? withoutRepeats(matching) : matching
  ) as AtLeastOne<FoundObject>;
}

function selectOne(found: readonly FoundObject[], wanted: string, notify: Notify): FoundObject {
  const matching = withoutRepeats(selectAll(found, wanted, notify));
  if (matching.length === 1) return matching[0] as FoundObject;
  const origins = listFirst(
    matching.flatMap(({ origin }) => origin ?? []),
    5,
  );
  throw new KeyloftError(
    "invalid-input",
    `This holds more than one ${wanted.replace(/^an? /, "")}${origins && ` (${origins})`}. Give only the one that you mean.`,
  );
}

/**
 * At least one certificate, in the order given, each with the trust settings that came with it. Before
 * any of them is trusted, pass them through `selectTrustable`.
 */
export function readCertificates(source: Source, notify = ignore): AtLeastOne<BundledCertificate> {
  return certificatesAmong(findUnpacked(source, notify), notify);
}

/** Everything in several files, with archives and bundles opened. An error names the file at fault. */
export function findInFiles(
  files: readonly Input[],
  names: readonly string[],
  notify: Notify,
): FoundObject[] {
  const objects = files.flatMap((file, index) => {
    try {
      return findUnpacked(file, notify);
    } catch (error) {
      if (!isKeyloftError(error) || files.length === 1) throw error;
      const name = visible(names[index]?.slice(0, 200) ?? `File ${index + 1}`);
      throw new KeyloftError(error.code, `${name}: ${error.message}`);
    }
  });
  checkItemCount(objects.length);
  return unbundle(objects, notify);
}

/** As `readCertificates`, for objects that have been found already. */
export function certificatesAmong(
  found: readonly FoundObject[],
  notify = ignore,
): AtLeastOne<BundledCertificate> {
  const objects = selectAll(found, OBJECT_KINDS.certificate, notify);
  return objects.map(({ bytes, trustSettings }) => ({
    ...parseCertificate(bytes),
    ...(trustSettings && { trustSettings }),
  })) as AtLeastOne<BundledCertificate>;
}

/** The certificate that a file is about, wherever it stands, and all of the file's certificates. */
export function readEndCertificate(
  source: Source,
  notify = ignore,
): { end: Certificate; certificates: BundledCertificate[] } {
  const certificates = readCertificates(source, notify);
  const [end, ...others] = endCertificates(certificates) as AtLeastOne<Certificate>;
  // Spare roots and cross-signatures are usual beside a chain, and are no rivals to its end.
  const rivals = others.filter((other) => isCa(end) || !isCa(other)).map(quotedName);
  if (rivals.length > 0)
    notify(
      `This holds more than one end certificate. ${quotedName(end)} (serial ${formatSerial(end.serial)}) was used, and not ${listFirst(rivals, 5)}.`,
    );
  return { end, certificates };
}

/** The DER of the one plain PKCS#10 request. */
export function readRequest(input: Input): Buffer {
  return selectOne(findUnpacked(input, ignore), OBJECT_KINDS.request, ignore).bytes;
}

/** Replaces each signed message that carries requests, as Windows makes them, with those requests. */
export async function unwrapRequests(
  objects: readonly FoundObject[],
  notify: Notify,
): Promise<FoundObject[]> {
  const unwrapped: FoundObject[] = [];
  for (const object of objects) {
    const signsContent = object.kind === "pkcs7" && readPkcs7(object.bytes).hasContent;
    const requests = signsContent
      ? (await import("./cmc")).requestsInMessage(object.bytes, notify)
      : [];
    if (requests.length === 0) unwrapped.push(object);
    for (const bytes of requests) unwrapped.push({ kind: "request", bytes, origin: object.origin });
  }
  return unwrapped;
}

/** The one request, whether it is plain PKCS#10 or wrapped in a CMC or PKCS#7 message. */
export async function openRequest(input: Input, notify = ignore): Promise<CertificateRequest> {
  const found = await unwrapRequests(findUnpacked(input, notify), notify);
  const request = parseRequest(selectOne(found, OBJECT_KINDS.request, notify).bytes);
  if (countExtensionLists(request) > 1)
    notify(
      "This request has more than one list of extensions. Only the first standard one was read.",
    );
  return request;
}

/** The DER of each CRL, of which there is at least one. */
export function readCrls(source: Source, notify = ignore): Buffer[] {
  return selectAll(findUnpacked(source, notify), OBJECT_KINDS.crl, notify).map(
    ({ bytes }) => bytes,
  );
}

/**
 * What importing a key pair passes over. The key comes from `keyInput`, and the certificates from
 * `chainInputs` or, if there are none, from beside the key. One file may be given as both.
 */
export function leftOutOfKeyPair(keyInput: Input, chainInputs: readonly Input[]): string[] {
  const notices = new Set<string>();
  const notify: Notify = (message) => void notices.add(message);
  const objectsIn = (input: Input): FoundObject[] => unbundle(findUnpacked(input, notify), notify);
  const besideKey = objectsIn(keyInput);
  const inChains = chainInputs.length > 0 ? chainInputs.flatMap(objectsIn) : besideKey;
  const used = new Set(
    [
      ...besideKey.filter(({ kind }) => OBJECT_KINDS[kind] === OBJECT_KINDS.pkcs8),
      ...inChains.filter(({ kind }) => kind === "certificate"),
    ].map(contentKey),
  );
  reportUnused(
    [...besideKey, ...inChains].filter((object) => !used.has(contentKey(object))),
    notify,
  );
  return [...notices];
}

/** A private key of any encoding as plain PKCS#8, or undefined if `password` does not open it. */
export async function openPrivateKey(
  { kind, bytes, dekInfo = "" }: FoundObject,
  password = "",
): Promise<Buffer | undefined> {
  if (kind === "pkcs8") return withoutPublicKey(bytes);
  if (kind === "RSA" || kind === "EC" || kind === "DSA") return traditionalToPkcs8(kind, bytes);
  if (kind !== "encrypted-pkcs8" && kind !== "encrypted-pem") return undefined;
  const plain = await (kind === "encrypted-pem"
    ? decryptTraditional(bytes, dekInfo, password)
    : decryptPkcs8(bytes, password));
  const inner = plain && identify(plain).objects[0];
  return inner && inner.kind !== "encrypted-pkcs8" ? openPrivateKey(inner) : undefined;
}

/** The one private key, as plain PKCS#8. */
export async function readPrivateKey(input: Input, password?: string): Promise<Buffer> {
  const key = selectOne(findUnpacked(input, ignore), OBJECT_KINDS.pkcs8, ignore);
  return requirePrivateKey(key, password);
}

/** As `openPrivateKey`, but it throws if the password is missing or wrong. */
export async function requirePrivateKey(key: FoundObject, password?: string): Promise<Buffer> {
  const pkcs8 = await openPrivateKey(key, password);
  if (pkcs8) return pkcs8;
  throw password
    ? new KeyloftError("wrong-password", "That password does not open this private key.")
    : new KeyloftError("password-required", "This private key is encrypted. Give its password.");
}
