/** Identifies any file by its content, and lists what is in it. Key material is never returned. */
import { type Certificate, parseCertificate } from "@/lib/pki/certificate";
import { type Crl, parseCrl } from "@/lib/pki/crl";
import { isKeyloftError, KeyloftError } from "@/lib/pki/error";
import { unlessDamaged } from "@/lib/pki/extensions/read";
import { type FoundObject, OBJECT_KINDS } from "@/lib/pki/input/identify";
import { findObjects, type Input } from "@/lib/pki/input/objects";
import { openPrivateKey, unbundle } from "@/lib/pki/input/read";
import { publicKeyOf, rsaPublicKeyInfo, samePublicKey } from "@/lib/pki/keys";
import { checkDerivationWork } from "@/lib/pki/pbe/kdf";
import { type CertificateRequest, parseRequest } from "@/lib/pki/request";
import { canVerify, verifySignature } from "@/lib/pki/signature";
import { visible } from "@/lib/pki/visible-text";
import { checkKeyWork } from "./entry-keys";
import { type Entry, FORMATS, type KeyEntry, keyEntries, type KeystoreFormat } from "./model";
import { asKeystoreFile, type KeystoreFile, openKeystore } from "./open";
import { describeOtherBag } from "./pkcs12/bags";
import { keyRounds, openKey, type PlainKey } from "./stored-key";
import { describeProtection, keystoreWarnings } from "./warnings";

interface Placed {
  /** The keystore entry that holds it. */
  readonly alias?: string;
  /** A remark on its role, such as being a JAR's signer. */
  readonly note?: string | undefined;
}

export type Inspected = Placed &
  (
    | { readonly kind: "certificate"; readonly certificate: Certificate }
    | {
        readonly kind: "csr";
        readonly request: CertificateRequest;
        readonly signature: "valid" | "invalid" | "unchecked";
      }
    | { readonly kind: "crl"; readonly crl: Crl }
    | { readonly kind: "public-key"; readonly spki: Buffer }
    /** `spki` is undefined while the key is locked, and for an algorithm that cannot be used. */
    | { readonly kind: "private-key"; readonly locked: boolean; readonly spki: Buffer | undefined }
    | {
        readonly kind: "secret-key";
        readonly locked: boolean;
        readonly algorithm?: string;
        readonly bits?: number;
      }
  );

export interface Inspection {
  /** The kinds of file found, in words. */
  readonly summary: string;
  readonly keystores: readonly { readonly format: KeystoreFormat; readonly protection: string }[];
  readonly objects: readonly Inspected[];
  readonly warnings: readonly string[];
  /** Whether a password, or another one, would show more. */
  readonly locked: boolean;
}

type Findings = Partial<Omit<Inspection, "summary">>;

/** A key that is over a limit refuses its own file, but not a keystore that holds others too. */
function privateKey(pkcs8: Buffer | undefined, alone = false): Inspected {
  try {
    return { kind: "private-key", locked: !pkcs8, spki: pkcs8 && publicKeyOf(pkcs8) };
  } catch (error) {
    if (!isKeyloftError(error) || (alone && error.code === "limit-exceeded")) throw error;
    return { kind: "private-key", locked: false, spki: undefined, note: error.message };
  }
}

function inspectEntry(entry: Entry, key: PlainKey | undefined, warnings: string[]): Inspected[] {
  const { alias } = entry;
  const certificate = (der: Buffer, note?: string): Inspected[] => {
    const parsed = unlessDamaged(() => parseCertificate(der));
    if (!parsed) warnings.push(`A certificate of "${visible(alias)}" is damaged and not shown.`);
    return parsed ? [{ kind: "certificate", alias, note, certificate: parsed }] : [];
  };
  if (entry.kind === "certificate")
    return certificate(entry.certificate, entry.trusted ? undefined : "Not visible to Java");
  if (entry.kind === "private-key") {
    return [
      { ...privateKey(key as Buffer | undefined), alias },
      ...entry.chain.flatMap((der) => certificate(der)),
    ];
  }
  if (!key || Buffer.isBuffer(key)) return [{ kind: "secret-key", alias, locked: true }];
  return [
    {
      kind: "secret-key",
      alias,
      locked: false,
      algorithm: key.algorithm,
      bits: key.material.length * 8,
    },
  ];
}

function inspectOtherBag(bytes: Buffer): Inspected[] {
  const bag = describeOtherBag(bytes);
  if (bag.kind === "crl") return [{ kind: "crl", crl: parseCrl(bag.crl) }];
  return bag.kind === "secret"
    ? [{ kind: "secret-key", locked: false, note: "In a form that Java does not read" }]
    : [];
}

/** Decrypting a secret key tells only its algorithm, which is worth some 15 JCEKS keys of waiting. */
const SECRET_ROUNDS = 6_000_000;

async function inspectKeystore(
  { bytes, format }: KeystoreFile,
  password: string | undefined,
): Promise<Findings> {
  const store = await openKeystore(bytes, password);
  const secrets = keyEntries(store).filter(({ kind }) => kind === "secret-key");
  const affordable = secrets.reduce((sum, { key }) => sum + keyRounds(key), 0) <= SECRET_ROUNDS;
  const unopened = new Set<Entry>(affordable ? [] : secrets);
  const readable = keyEntries(store).filter(
    (entry) =>
      !unopened.has(entry) && (store.integrity !== "unchecked" || entry.key.form === "plain"),
  );
  checkKeyWork(readable);
  const warnings = keystoreWarnings(store).map(({ text }) => text);
  const keys = new Map<KeyEntry, PlainKey | undefined>();
  for (const entry of readable) {
    try {
      keys.set(entry, await openKey(entry, store.password ?? ""));
    } catch (error) {
      // One key under an unknown cipher, or of a class that only its maker knows, hides no other.
      if (!isKeyloftError(error) || error.code === "limit-exceeded") throw error;
      warnings.push(`The key "${visible(entry.alias)}" cannot be read. ${error.message}`);
    }
  }
  const objects = [
    ...store.entries.flatMap((entry): Inspected[] =>
      unopened.has(entry)
        ? [
            {
              kind: "secret-key",
              alias: entry.alias,
              locked: false,
              note: "Not decrypted, to save time",
            },
          ]
        : inspectEntry(entry, keys.get(entry as KeyEntry), warnings),
    ),
    ...(store.pkcs12?.otherBags ?? []).flatMap(
      (bag) => unlessDamaged(() => inspectOtherBag(bag.bytes)) ?? [],
    ),
  ];
  return {
    keystores: [{ format, protection: describeProtection(store) }],
    objects,
    warnings,
    locked: store.integrity === "unchecked",
  };
}

async function inspectJar(bytes: Buffer): Promise<Findings> {
  const signers = (await import("@/lib/pki/jar")).jarSigners(bytes);
  const objects = signers.flatMap(({ file, chain, timestamp }) =>
    chain.map((certificate, position): Inspected => {
      const stamped = timestamp ? `, timestamped ${timestamp.at.toISOString()}` : "";
      return {
        kind: "certificate",
        certificate,
        note: position === 0 ? `Signer of ${visible(file)}${stamped}` : undefined,
      };
    }),
  );
  const caveat =
    'These are the signers that the archive names. Run "jarsigner -verify" to check its contents against them.';
  return { objects, warnings: [signers.length > 0 ? caveat : "This archive is not signed."] };
}

async function inspectObject(object: FoundObject, password: string | undefined): Promise<Findings> {
  const file = asKeystoreFile(object);
  if (file) return inspectKeystore(file, password);
  const { kind, bytes } = object;
  if (kind === "zip") return inspectJar(bytes);
  if (kind === "certificate") return { objects: [{ kind, certificate: parseCertificate(bytes) }] };
  if (kind === "crl") return { objects: [{ kind, crl: parseCrl(bytes) }] };
  if (kind === "public-key") return { objects: [{ kind, spki: bytes }] };
  if (kind === "rsa-public-key")
    return { objects: [{ kind: "public-key", spki: rsaPublicKeyInfo(bytes) }] };
  if (kind === "encrypted-message")
    return { warnings: ["Only its recipient can read an encrypted message."] };
  if (kind !== "request")
    return { objects: [privateKey(await openPrivateKey(object, password), true)] };
  const request = parseRequest(bytes);
  const signature = !canVerify(request.signatureAlgorithm)
    ? "unchecked"
    : verifySignature(request, request.spki)
      ? "valid"
      : "invalid";
  return { objects: [{ kind: "csr", request, signature }] };
}

function summaryOf(found: readonly FoundObject[]): string {
  const counts = new Map<string, number>();
  for (const { kind } of found)
    counts.set(OBJECT_KINDS[kind], (counts.get(OBJECT_KINDS[kind]) ?? 0) + 1);
  const parts = [...counts].map(([name, count]) =>
    count === 1 ? name : `${count} ${name.replace(/^an? /, "")}s`,
  );
  return new Intl.ListFormat("en-GB").format(parts).replace(/^a/, "A");
}

/** Each keystore has a budget of work, so this bounds the work of one text that holds several. */
const MAX_KEYSTORES = 4;

export async function inspect(input: Input, password?: string): Promise<Inspection> {
  const found = findObjects(input);
  if (found.filter(({ kind }) => kind in FORMATS).length > MAX_KEYSTORES) {
    throw new KeyloftError(
      "limit-exceeded",
      `This holds more than ${MAX_KEYSTORES} keystores. Inspect them one at a time.`,
    );
  }
  const encrypted = found.filter(({ kind }) => kind === "encrypted-pkcs8");
  checkDerivationWork(
    encrypted.reduce((sum, { bytes }) => sum + keyRounds({ form: "encrypted", bytes }), 0),
  );

  const findings: Findings[] = [];
  for (const object of unbundle(found)) findings.push(await inspectObject(object, password));
  const objects = findings.flatMap((finding) => finding.objects ?? []);
  return {
    summary: summaryOf(found),
    keystores: findings.flatMap((finding) => finding.keystores ?? []),
    objects,
    warnings: findings.flatMap((finding) => finding.warnings ?? []),
    locked:
      findings.some((finding) => finding.locked) ||
      objects.some((object) => "locked" in object && object.locked),
  };
}

export function spkiOf(object: Inspected): Buffer | undefined {
  if (object.kind === "certificate") return object.certificate.spki;
  if (object.kind === "csr") return object.request.spki;
  return "spki" in object ? object.spki : undefined;
}

/** Up to here, keys are also compared across encodings, which takes quadratic time. */
const MAX_PAIRWISE = 20;
const MAX_MATCHES = 20;

/** For each object, the positions of the objects of other kinds that hold the same key. */
export function keyMatchesAmong(objects: readonly Inspected[]): number[][] {
  const keys = objects.map(spkiOf);
  const canonical = (spki: Buffer): Buffer =>
    (objects.length <= MAX_PAIRWISE && keys.find((other) => other && samePublicKey(other, spki))) ||
    spki;
  const names = keys.map((spki) => spki && canonical(spki).toString("latin1"));
  const groups = new Map<string, number[]>();
  names.forEach((name, index) => {
    if (name === undefined) return;
    const group = groups.get(name) ?? [];
    if (group.length < MAX_MATCHES) groups.set(name, [...group, index]);
  });
  return objects.map(({ kind }, index) =>
    (groups.get(names[index] ?? "") ?? []).filter((other) => objects[other]?.kind !== kind),
  );
}
