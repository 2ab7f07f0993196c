/** -importkey and -exportkey: private keys as other servers keep them. */
import { statSync } from "node:fs";
import { addKeyPair } from "@/lib/keystore/edit";
import { exportEntries } from "@/lib/keystore/export";
import {
  assembleChain,
  issuersInKeystore,
  outOfDateWarnings,
  unusedWarnings,
} from "@/lib/keystore/reply";
import { isKeyloftError } from "@/lib/pki/base/error";
import { certificatesToPem } from "@/lib/pki/base/pem";
import { leftOutOfKeyPair, readCertificates, readPrivateKey } from "@/lib/pki/input/read";
import { whyJavaRefusesKey } from "@/lib/pki/java/compatibility";
import { publicKeyOf } from "@/lib/pki/keys/keys";
import type { Certificate } from "@/lib/pki/x509/certificate";
import { inAngleBrackets, keytoolError } from "../io/errors";
import { readFile, readInput } from "../io/files";
import { printMessage, warn } from "../io/output";
import { askPassword } from "../io/prompts";
import type { Invocation } from "../support/invocation";
import { openNamedKeystore } from "../support/keystore-file";
import { keyNamed, planKeyPassword, recoverKey } from "../support/passwords";
import { writeResult } from "../support/result";
import { openOrCreate, saveEdit } from "../support/saving";
import { numberedLabel, warnIfWeak } from "../support/weakness";

async function readKey(input: Buffer, password: string | undefined): Promise<Buffer> {
  try {
    return await readPrivateKey(input, password);
  } catch (error) {
    if (!isKeyloftError(error, "password-required")) throw error;
    return readPrivateKey(input, await askPassword("Enter the private key's password:  "));
  }
}

/** The key in `-file` with its chain, which `known` may complete. */
export async function readKeyPair(
  call: Invocation,
  known: readonly Certificate[],
): Promise<{ privateKey: Buffer; chain: readonly Certificate[] }> {
  const input = readInput(call.get("file"));
  const privateKey = await readKey(input, call.get("srckeypass"));
  const certificateFile = call.get("certfile");
  const chainInputs = certificateFile === undefined ? [] : [readFile(certificateFile)];
  const { chain, unused } = assembleChain(
    publicKeyOf(privateKey),
    readCertificates(chainInputs[0] ?? input),
    known,
  );
  chain.forEach((one, at) => warnIfWeak(numberedLabel("The certificate", at, chain.length), one));
  for (const line of unusedWarnings({ chain, unused })) warn(line);
  for (const line of [...leftOutOfKeyPair(input, chainInputs), ...outOfDateWarnings(chain)])
    warn(line);
  return { privateKey, chain };
}

export async function importkey(call: Invocation): Promise<void> {
  const { alias } = call;
  const file = await openOrCreate(call);
  const choosePassword = await planKeyPassword(call, file.store);
  const { privateKey, chain } = await readKeyPair(call, issuersInKeystore(file.store));
  const javaRefusal = whyJavaRefusesKey(privateKey);
  if (javaRefusal) warn(javaRefusal);
  const keyPassword = await choosePassword();
  await saveEdit(call, file, (store) =>
    addKeyPair(store, { alias, privateKey, chain: chain.map(({ der }) => der), keyPassword }),
  );
  printMessage(
    `Key pair was added to keystore as ${inAngleBrackets(alias)}, with a chain of ${chain.length}`,
  );
}

export async function exportkey(call: Invocation): Promise<void> {
  const { store } = await openNamedKeystore(call, "required");
  const entry = keyNamed(store, call.alias);
  if (entry.kind !== "private-key")
    throw keytoolError(`Alias ${inAngleBrackets(call.alias)} has no private key`);
  const { password } = await recoverKey(call, store, entry);
  const key = await exportEntries(store, {
    id: call.has("destkeypass") ? "encrypted-key-pem" : "key-pem",
    aliases: [entry.alias],
    password: call.get("destkeypass"),
    keyPasswords: new Map([[entry.alias, password]]),
  });
  const path = call.get("file");
  writeResult(call, path, key + certificatesToPem(call.has("chain") ? entry.chain : []));
  if (path === undefined) return;
  printMessage(`Private key stored in file ${inAngleBrackets(path)}`);
  const status = statSync(path);
  if (status.isFile() && status.mode & 0o044 && process.platform !== "win32")
    warn(`Others can read ${inAngleBrackets(path)}, which kept the mode that it had.`);
}
