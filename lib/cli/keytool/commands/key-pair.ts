/** -genkeypair. */
import { findEntry, type Keystore } from "@/lib/keystore/core/model";
import { addKeyPair } from "@/lib/keystore/edit";
import { visible } from "@/lib/pki/base/visible-text";
import { type CertificateFields, createCertificate } from "@/lib/pki/issuing/certificate";
import { KEY_ALGORITHMS, type KeyAlgorithm, type KeySpec } from "@/lib/pki/keys/key-algorithms";
import { describeKey, generateKeyPair } from "@/lib/pki/keys/keys";
import { unauditedLibraryNotice } from "@/lib/pki/keys/post-quantum";
import type { Certificate } from "@/lib/pki/x509/certificate";
import { formatName, type Name } from "@/lib/pki/x509/name";
import { nameFromFields } from "@/lib/pki/x509/name-parser";
import { signatureName } from "@/lib/pki/x509/signature";
import { type Signer, softwareSigner } from "@/lib/pki/x509/signer";
import { inAngleBrackets, keytoolError } from "../io/errors";
import { printMessage, warn } from "../io/output";
import { ask, MAX_TRIES } from "../io/prompts";
import {
  certificateOptions,
  dnameOption,
  openSigningEntry,
  validityDays,
} from "../support/certificate-options";
import type { Invocation } from "../support/invocation";
import { planKeyPassword } from "../support/passwords";
import { openOrCreate, saveEdit } from "../support/saving";
import { keyAlgorithmName, warnIfWeak } from "../support/weakness";
import { withThousandsCommas } from "../text/java-forms";

/** Java's names for families of algorithms, the default first. The size or the group decides. */
const FAMILIES = new Map<string, readonly KeyAlgorithm[]>([
  ["eddsa", ["Ed25519", "Ed448"]],
  ["xdh", ["X25519", "X448"]],
  ["diffiehellman", ["DH"]],
  ["ml-dsa", ["ML-DSA-65", "ML-DSA-44", "ML-DSA-87"]],
  ["ml-kem", ["ML-KEM-768", "ML-KEM-512", "ML-KEM-1024"]],
]);

export function keySpec(call: Invocation): KeySpec {
  const [name, bits, group] = [
    call.require("keyalg"),
    call.integer("keysize"),
    call.get("groupname"),
  ];
  if (bits !== undefined && group !== undefined)
    throw keytoolError("Cannot specify both -groupname and -keysize");
  const all = Object.keys(KEY_ALGORITHMS) as KeyAlgorithm[];
  const named = (word = ""): KeyAlgorithm[] =>
    all.filter((known) => known.toLowerCase() === word.toLowerCase());
  const family = FAMILIES.get(name.toLowerCase()) ?? named(name);
  const byGroup = named(group).find((known) => family.includes(known));
  const algorithm =
    byGroup ?? family.find((known) => KEY_ALGORITHMS[known].defaultBits === bits) ?? family[0];
  if (algorithm) return { algorithm, bits, curve: byGroup ? undefined : group };
  throw keytoolError(
    `${name} KeyPairGenerator not available. Use one of ${all.join(", ")}.`,
    "java.security.NoSuchAlgorithmException",
  );
}

const QUESTIONS = {
  commonName: "What is your first and last name?",
  organisationalUnit: "What is the name of your organizational unit?",
  organisation: "What is the name of your organization?",
  locality: "What is the name of your City or Locality?",
  state: "What is the name of your State or Province?",
  country: "What is the two-letter country code for this unit?",
};

export async function askName(): Promise<Name> {
  const fields: Record<string, string> = {};
  for (let tries = 0; tries < MAX_TRIES; tries++) {
    for (const [field, question] of Object.entries(QUESTIONS)) {
      const known = fields[field] ?? "Unknown";
      const answer = await ask(`${question}\n  [${visible(known)}]:  `);
      if (answer === undefined) throw keytoolError("The input ended before the name. Give -dname.");
      fields[field] = answer || known;
    }
    const name = nameFromFields(fields);
    if (/^y(es)?$/i.test((await ask(`Is ${formatName(name)} correct?\n  [no]:  `)) ?? "")) {
      printMessage("");
      return name;
    }
  }
  throw keytoolError("Too many retries, program terminated", "java.lang.RuntimeException");
}

/** `signer` has no certificate when the new key signs its own. */
export async function certifyNewKey(
  call: Invocation,
  fields: CertificateFields,
  signer: { key: Signer; certificate?: Certificate },
): Promise<Certificate> {
  const { subject, spki } = fields;
  const signerAlias = call.get("signer");
  const certificate = await createCertificate(fields, signer.key, signer.certificate);
  const [key, signature] = [describeKey(spki), signatureName(certificate.signatureAlgorithm)];
  const size = key.bits === undefined ? "" : `${withThousandsCommas(key.bits)} bit `;
  const kind =
    signerAlias === undefined
      ? `self-signed certificate (${signature})`
      : `a certificate (${signature}) issued by ${inAngleBrackets(signerAlias)}`;
  printMessage(
    `Generating ${size}${keyAlgorithmName(key)} key pair and ${kind} with a validity of ${withThousandsCommas(validityDays(call))} days\n\tfor: ${formatName(subject)}`,
  );
  return certificate;
}

export async function genkeypair(call: Invocation): Promise<void> {
  if (call.has("secretkey")) return (await import("./secrets")).genseckey(call);
  const { alias } = call;
  const [spec, fields] = [keySpec(call), certificateOptions(call)];
  const file = await openOrCreate(call);
  const keyPassword = await planKeyPassword(call, file.store);
  const checkFree = (store: Keystore): void => {
    if (findEntry(store, alias))
      throw keytoolError(`Key pair not generated, alias ${inAngleBrackets(alias)} already exists`);
  };
  checkFree(file.store);
  const signerAlias = call.get("signer");
  const signer =
    signerAlias === undefined
      ? undefined
      : await openSigningEntry(call, file.store, signerAlias, "signerkeypass");
  const subject = dnameOption(call) ?? (await askName());

  const { pkcs8, spki } = await generateKeyPair(spec);
  const certificate = await certifyNewKey(
    call,
    { ...fields, subject, spki },
    signer ?? { key: softwareSigner(pkcs8) },
  );
  const entry = {
    alias,
    privateKey: pkcs8,
    chain: [certificate.der, ...(signer?.chain ?? [])],
    keyPassword: await keyPassword(),
  };
  const notice = unauditedLibraryNotice(spec.algorithm);
  if (notice) warn(notice);
  warnIfWeak("The generated certificate", certificate);
  await saveEdit(call, file, (store) => {
    checkFree(store);
    return addKeyPair(store, entry);
  });
}
