/** -importkey and -importkeystore, into a token. */
import type { Entry, Keystore } from "@/lib/keystore/core/model";
import { isKeyloftError } from "@/lib/pki/base/error";
import { visible } from "@/lib/pki/base/visible-text";
import { keyMatches } from "@/lib/pki/keys/keys";
import { type Certificate, parseCertificate } from "@/lib/pki/x509/certificate";
import { deleteTokenEntry } from "@/lib/pkcs11/edit";
import { readToken } from "@/lib/pkcs11/entries";
import { importTokenKey } from "@/lib/pkcs11/keys";
import {
  checkSourceOptions,
  openSource,
  printImportTotals,
  chooseImportAlias,
} from "../commands/import-keystore";
import { readKeyPair } from "../commands/pem-keys";
import { inAngleBrackets, keytoolError } from "../io/errors";
import { printMessage } from "../io/output";
import type { Invocation } from "../support/invocation";
import { entriesVisibleToJava, entryNamed } from "../support/keystore-file";
import { recoverKey } from "../support/passwords";
import { warnIfWeak } from "../support/weakness";
import { completeEntry, type TokenOpener, TRUST_REFUSAL } from "./commands";
import { findTokenEntry, type OpenToken, requireFreeAlias } from "./open";

async function addKeyPair(
  token: OpenToken,
  alias: string,
  pkcs8: Buffer,
  chain: readonly Certificate[],
): Promise<void> {
  const key = await importTokenKey(token.session, pkcs8, alias);
  await completeEntry(token, key, alias, async () => chain);
}

export async function importkey(call: Invocation, open: TokenOpener): Promise<void> {
  const { alias } = call;
  const token = await open();
  requireFreeAlias(token, alias, "Key pair not imported");
  const known = token.certificates.map(({ certificate }) => certificate);
  const { privateKey, chain } = await readKeyPair(call, known);
  await addKeyPair(token, alias, privateKey, chain);
  printMessage(
    `Key pair was added to keystore as ${inAngleBrackets(alias)}, with a chain of ${chain.length}`,
  );
}

/** Says why, when it gives false. */
async function importEntry(
  call: Invocation,
  opened: OpenToken,
  source: Keystore,
  entry: Entry,
): Promise<boolean> {
  const shown = visible(entry.alias);
  const leaveOut = (reason?: string): false => {
    if (reason) printMessage(`Problem importing entry for alias ${shown}: ${reason}`);
    printMessage(`Entry for alias ${shown} not imported.`);
    return false;
  };
  if (entry.kind === "certificate") return leaveOut(TRUST_REFUSAL);
  if (entry.kind === "secret-key") return leaveOut("Keyloft puts only key pairs in a token.");
  const token = { ...opened, ...(await readToken(opened.session)) };
  const wanted = call.get("destalias") ?? call.get("alias") ?? entry.alias;
  const alias = await chooseImportAlias(call, wanted, (name) =>
    Boolean(findTokenEntry(token, name)),
  );
  if (alias === undefined) return leaveOut();
  const pkcs8 = (await recoverKey(call, source, entry, "srckeypass")).key as Buffer;
  const chain = entry.chain.map(parseCertificate);
  if (!chain[0] || !keyMatches(pkcs8, chain[0].spki))
    return leaveOut("It has no certificate for its key, which an entry in a token needs.");
  warnIfWeak(inAngleBrackets(entry.alias), chain[0]);
  const old = findTokenEntry(token, alias);
  if (!old) requireFreeAlias(token, alias, "Key pair not imported");
  try {
    await addKeyPair(token, alias, pkcs8, chain);
  } catch (error) {
    if (!isKeyloftError(error, "unsupported")) throw error;
    return leaveOut(error.message);
  }
  if (old) await deleteTokenEntry(token.session, old);
  return true;
}

export async function importkeystore(call: Invocation, open: TokenOpener): Promise<void> {
  const from = call.require("srckeystore");
  checkSourceOptions(call);
  printMessage(`Importing keystore ${visible(from)} to NONE...`);
  const token = await open();
  const { store } = await openSource(call, from);
  const only = call.get("alias");
  if (only !== undefined) {
    if (await importEntry(call, token, store, entryNamed(store, only))) return;
    throw keytoolError(`Alias ${inAngleBrackets(only)} was not imported`);
  }
  const entries = entriesVisibleToJava(store);
  let imported = 0;
  for (const entry of entries) {
    if (!(await importEntry(call, token, store, entry))) continue;
    imported++;
    printMessage(`Entry for alias ${visible(entry.alias)} successfully imported.`);
  }
  printImportTotals(imported, entries.length);
}
