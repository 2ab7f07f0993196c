/** Sample files, and Java's and Keyloft's views of a keystore in one comparable form. */
import { createPrivateKey, X509Certificate } from "node:crypto";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { certificatesOf, type Keystore } from "../lib/keystore/core/model";
import { unlockSecretKey } from "../lib/keystore/entry-keys";
import { fingerprint } from "../lib/pki/base/fingerprint";
import { javaProgram } from "./java";
import { run, scratchFolder } from "./tools";

export const PASSWORD = "changeit";
/** The password of the key "own" in store.jks and store.jceks. */
export const KEY_PASSWORD = "key-password";

export const samplePath = (name: string) =>
  fileURLToPath(new URL(`../lib/keystore/fixtures/${name}`, import.meta.url));
export const sample = (name: string) => readFileSync(samplePath(name));
export const sampleCertificate = (name: string) => new X509Certificate(sample(`${name}.pem`)).raw;
export const sampleKey = (name: string) =>
  createPrivateKey(sample(`${name}.key`)).export({ type: "pkcs8", format: "der" });
export const serverChain = () => ["server", "issuer", "root"].map(sampleCertificate);

export function scratchFile(bytes: Buffer | string, name = "file") {
  const path = join(scratchFolder(), name);
  writeFileSync(path, bytes);
  return path;
}

/** Loads every file in one JVM, which signs with each private key. Maps alias to kind and hashes. */
export function javaViews(
  files: { bytes: Buffer; password?: string; keyPassword?: string; type?: string }[],
) {
  const input = files
    .map(({ bytes, password = PASSWORD, keyPassword = KEY_PASSWORD, type = "" }) =>
      [scratchFile(bytes), password, keyPassword, type].join("\t"),
    )
    .join("\n");
  return run("java", javaProgram("KeystoreReport"), { input })
    .trim()
    .split("\n")
    .map((line) =>
      Object.fromEntries(
        Object.entries<string>(JSON.parse(line)).map(([alias, text]) => [
          Buffer.from(alias, "hex").toString(),
          text,
        ]),
      ),
    );
}

/** What `javaViews` should say of a keystore whose secret keys are under its own password. */
export async function viewOf(store: Keystore) {
  const view: Record<string, string> = {};
  for (const entry of store.entries) {
    if (entry.kind === "certificate" && !entry.trusted) continue;
    const parts =
      entry.kind === "secret-key"
        ? [(await unlockSecretKey(store, entry.alias)).material]
        : certificatesOf(entry);
    view[entry.alias] = [entry.kind, ...parts.map((bytes) => fingerprint(bytes))].join(" ");
  }
  return view;
}
