/** Identifies any file by its content, and lists what is in it. Key material is never returned. */
import { type ArchiveSigner, archiveSigners } from "@/lib/pki/archives/archive-signers";
import { bufferSource, type ByteSource, openZip } from "@/lib/pki/archives/zip";
import { KeyloftError } from "@/lib/pki/base/error";
import {
  checkArchiveCount,
  hasPkiFileName,
  listFileNames,
  readArchive,
} from "@/lib/pki/input/archive";
import { describeObjects, type FoundObject, type Notify } from "@/lib/pki/input/identify";
import { findObjects } from "@/lib/pki/input/objects";
import {
  isLargeArchive,
  openPrivateKey,
  type Source,
  unbundle,
  unwrapRequests,
} from "@/lib/pki/input/read";
import { keyIdentity } from "@/lib/pki/keys/key-identity";
import { rsaPublicKeyInfo, samePublicKey } from "@/lib/pki/keys/keys";
import { parseCrl } from "@/lib/pki/objects/crl";
import { parseRequest } from "@/lib/pki/objects/request";
import { describeTrustSettings } from "@/lib/pki/objects/trust-settings";
import { checkDerivationWork } from "@/lib/pki/pbe/kdf";
import { parseCertificate } from "@/lib/pki/x509/certificate";
import { canVerify, verifySignature } from "@/lib/pki/x509/signature";
import { inspectKeystore, inspectPrivateKey } from "./inspect-keystore";
import type { PartialInspection, Inspected, Inspection } from "./inspected";
import { asKeystoreFile } from "./open";
import { keyRounds } from "./stored-key";

export type { Inspected, Inspection };

function signerCertificates({ signatures, chain, timestamp }: ArchiveSigner): Inspected[] {
  const stamped = timestamp ? `, timestamped ${timestamp.at.toISOString()}` : "";
  return chain.map((certificate, position) => ({
    kind: "certificate",
    certificate,
    note: position === 0 ? `Signer of ${signatures.join(", ")}${stamped}` : undefined,
  }));
}

/** A signed archive is a program, and gives its signers. Any other gives what its files hold. */
async function openArchive(
  source: ByteSource,
  notify: Notify,
): Promise<{ signers: ArchiveSigner[]; members: FoundObject[] }> {
  const zip = openZip(source);
  const signers = await archiveSigners(zip);
  if (signers.length === 0) {
    const { objects } = readArchive(zip, notify);
    if (objects.length === 0) notify("This archive is not signed.");
    return { signers, members: objects };
  }
  const isApk = signers.some(({ signatures }) => signatures.some((one) => one.startsWith("APK")));
  const verifier = isApk ? "apksigner verify" : "jarsigner -verify";
  notify(
    `These are the signers that the archive names. Run "${verifier}" to check its contents against them.`,
  );
  const unread = zip.members.filter(hasPkiFileName).map(({ name }) => name);
  if (unread.length > 0)
    notify(`It also holds ${listFileNames(unread)}. Unpack it to inspect those.`);
  return { signers, members: [] };
}

function inspectRequest(der: Buffer): Inspected {
  const request = parseRequest(der);
  if (!canVerify(request.signatureAlgorithm))
    return { kind: "csr", request, signature: "unchecked" };
  return {
    kind: "csr",
    request,
    signature: verifySignature(request, request.spki) ? "valid" : "invalid",
  };
}

async function inspectObject(
  object: FoundObject,
  password: string | undefined,
): Promise<PartialInspection> {
  const file = asKeystoreFile(object);
  if (file) return inspectKeystore(file, password);
  const { kind, bytes, trustSettings } = object;
  switch (kind) {
    case "certificate": {
      const note = trustSettings && describeTrustSettings(trustSettings);
      return { objects: [{ kind, certificate: parseCertificate(bytes), note }] };
    }
    case "request":
      return { objects: [inspectRequest(bytes)] };
    case "crl":
      return { objects: [{ kind, crl: parseCrl(bytes) }] };
    case "public-key":
      return { objects: [{ kind, spki: bytes }] };
    case "rsa-public-key":
      return { objects: [{ kind: "public-key", spki: rsaPublicKeyInfo(bytes) }] };
    case "encrypted-message":
      return { warnings: ["Only its recipient can read an encrypted message."] };
    default:
      return { objects: [inspectPrivateKey(await openPrivateKey(object, password), true)] };
  }
}

/** Each keystore has a budget of work, so this bounds the work of one input that holds several. */
const MAX_KEYSTORES = 4;

function checkWork(objects: readonly FoundObject[]): void {
  if (objects.filter(asKeystoreFile).length > MAX_KEYSTORES) {
    throw new KeyloftError(
      "limit-exceeded",
      `This holds more than ${MAX_KEYSTORES} keystores. Inspect them one at a time.`,
    );
  }
  const encrypted = objects.filter(({ kind }) => kind === "encrypted-pkcs8");
  checkDerivationWork(
    encrypted.reduce((sum, { bytes }) => sum + keyRounds({ form: "encrypted", bytes }), 0),
  );
}

export async function inspect(source: Source, password?: string): Promise<Inspection> {
  const notices = new Set<string>();
  const notify: Notify = (message) => void notices.add(message);
  const outermost = isLargeArchive(source) ? [] : findObjects(source, notify);
  const loose = outermost.filter(({ kind }) => kind !== "zip");
  const archives = isLargeArchive(source)
    ? [source]
    : outermost.filter(({ kind }) => kind === "zip").map(({ bytes }) => bufferSource(bytes));
  checkArchiveCount(archives.length);
  const opened = await Promise.all(archives.map((archive) => openArchive(archive, notify)));
  const members = opened.flatMap((archive) => archive.members);
  const found = unbundle(await unwrapRequests([...loose, ...members], notify), notify);
  checkWork(found);

  const parts: PartialInspection[] = [
    { objects: opened.flatMap(({ signers }) => signers.flatMap(signerCertificates)) },
  ];
  for (const object of found) {
    const part = await inspectObject(object, password);
    const { origin } = object;
    parts.push(
      origin ? { ...part, objects: part.objects?.map((one) => ({ ...one, origin })) } : part,
    );
  }
  const objects = parts.flatMap((part) => part.objects ?? []);
  const kinds = describeObjects([...archives.map(() => ({ kind: "zip" as const })), ...loose]);
  return {
    summary:
      kinds.replace(/^a/, "A") + (members.length > 0 ? ` with ${describeObjects(members)}` : ""),
    keystores: parts.flatMap((part) => part.keystores ?? []),
    objects,
    warnings: [...notices, ...parts.flatMap((part) => part.warnings ?? [])],
    locked:
      parts.some((part) => part.locked) ||
      objects.some((object) => "locked" in object && object.locked),
  };
}

export function heldPublicKey(object: Inspected): Buffer | undefined {
  if (object.kind === "certificate") return object.certificate.spki;
  if (object.kind === "csr") return object.request.spki;
  return "spki" in object ? object.spki : undefined;
}

const MAX_MATCHES = 20;

/** For each object, the positions of the objects of other kinds that hold the same key. */
export function keyMatchesAmong(objects: readonly Inspected[]): number[][] {
  const holders = objects.map((object, position) => {
    const spki = heldPublicKey(object);
    return spki && { position, kind: object.kind, spki, identity: keyIdentity(spki) };
  });
  const byIdentity = new Map<string, NonNullable<(typeof holders)[number]>[]>();
  for (const holder of holders.filter((one) => one !== undefined)) {
    const group = byIdentity.get(holder.identity) ?? [];
    if (group.length < MAX_MATCHES) byIdentity.set(holder.identity, [...group, holder]);
  }
  return holders.map((holder) => {
    if (!holder) return [];
    return (byIdentity.get(holder.identity) ?? [])
      .filter(({ kind, spki }) => kind !== holder.kind && samePublicKey(spki, holder.spki))
      .map(({ position }) => position);
  });
}
