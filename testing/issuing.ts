/** Certificates made through Keyloft's own pipeline, for outside tools to judge. */
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { certificatesToPem } from "../lib/pki/base/pem";
import { planCertificate, signPlan } from "../lib/pki/issuing/pipeline";
import { builtInProfile, type ProfileKindId } from "../lib/pki/issuing/profiles";
import type { CertificateSpec } from "../lib/pki/issuing/spec";
import type { KeySpec } from "../lib/pki/keys/key-algorithms";
import { generateKeyPair } from "../lib/pki/keys/keys";
import type { Certificate } from "../lib/pki/x509/certificate";
import { parseName } from "../lib/pki/x509/name-parser";
import { type Signer, softwareSigner } from "../lib/pki/x509/signer";
import { javaProgram } from "./java";
import { run } from "./tools";

export interface Holder {
  key: Signer;
  chain: Certificate[];
}

export async function newKey(spec: KeySpec = { algorithm: "EC", bits: 256 }) {
  const pair = await generateKeyPair(spec);
  return { ...pair, ...softwareSigner(pair.pkcs8) };
}

/** A root when there is no `issuer`. */
export async function issue(
  kind: ProfileKindId,
  name: string,
  issuer?: Holder,
  spec: Partial<CertificateSpec> = {},
  given?: Signer,
): Promise<Holder> {
  const key = given ?? (await newKey());
  const chain = issuer?.chain ?? [];
  const plan = planCertificate(
    { profile: builtInProfile(kind), key: key.publicKey, subject: parseName(name), ...spec },
    { chain },
  );
  return { key, chain: [await signPlan(plan, issuer?.key ?? key), ...chain] };
}

export function writeChain(folder: string, name: string, chain: readonly Certificate[]) {
  writeFileSync(join(folder, name), certificatesToPem(chain.map(({ der }) => der)));
  return name;
}

/** One `file: OK` or `file: reason` for each PEM chain, from a single JVM. */
export function javaVerdicts(cwd: string, files: string[]) {
  return run("java", [...javaProgram("ValidatePaths"), ...files], { cwd })
    .trim()
    .split(/\r?\n/);
}
