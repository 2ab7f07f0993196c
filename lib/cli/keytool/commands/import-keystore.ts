/** -importkeystore. */
import { existsSync } from "node:fs";
import { closedPartCount } from "@/lib/keystore/codecs";
import { FORMATS, storedAlias } from "@/lib/keystore/core/formats";
import { certificatesOf, type Entry, type Keystore } from "@/lib/keystore/core/model";
import { mergeEntries, whyCannotHold } from "@/lib/keystore/merge";
import { visible } from "@/lib/pki/base/visible-text";
import { unlessDamaged } from "@/lib/pki/extensions/read";
import { whyJavaRefusesKey } from "@/lib/pki/java/compatibility";
import { parseCertificate } from "@/lib/pki/x509/certificate";
import { inAngleBrackets, keytoolError } from "../io/errors";
import { whileLocked } from "../io/lock";
import { printMessage, warn } from "../io/output";
import { ask, confirm } from "../io/prompts";
import { isSameFile, replaceFile } from "../io/replace-file";
import type { Invocation } from "../support/invocation";
import {
  chosenFormat,
  entriesVisibleToJava,
  entryNamed,
  formatNamed,
  type KeystoreFile,
  openKeystoreAt,
  readKeystoreBytes,
  storePasswordOption,
  warnIfIntegrityUnchecked,
} from "../support/keystore-file";
import { keystorePath } from "../support/locations";
import {
  choosePassword,
  ignoreKeyPassword,
  newStorePassword,
  recoverKey,
} from "../support/passwords";
import {
  changedMeanwhile,
  newKeystore,
  openOrCreate,
  saveEdit,
  writeKeystore,
} from "../support/saving";
import { warnIfWeak } from "../support/weakness";
import { withThousandsCommas } from "../text/java-forms";

const DESTINATION_QUESTION = "Enter destination keystore password:  ";

/** A free alias, or a taken one that may be overwritten. Undefined when the user cancels this entry. */
export async function chooseImportAlias(
  call: Invocation,
  wanted: string,
  isTaken: (alias: string) => boolean,
): Promise<string | undefined> {
  for (let name = wanted; name !== "";) {
    if (!isTaken(name)) return name;
    if (call.has("noprompt")) {
      printMessage(`Warning: Overwriting existing alias ${visible(name)} in destination keystore`);
      return name;
    }
    if (await confirm(`Existing entry alias ${visible(name)} exists, overwrite?`)) return name;
    name = (await ask("Enter new alias name\t(RETURN to cancel import for this entry):  ")) ?? "";
  }
  return undefined;
}

export function printImportTotals(imported: number, all: number): void {
  printMessage(
    `Import command completed:  ${withThousandsCommas(imported)} entries successfully imported, ${withThousandsCommas(all - imported)} entries failed or cancelled`,
  );
}

/** The user's answers, gathered before the destination is locked. Each is kept under the entry's new alias. */
class ImportPlan {
  readonly entries = new Map<string, Entry>();
  private readonly overwritten = new Set<string>();
  private readonly keyPasswords = new Map<string, string>();
  private readonly taken: Set<string>;

  constructor(
    private readonly call: Invocation,
    private readonly source: Keystore,
    private readonly target: Keystore,
  ) {
    this.taken = new Set(target.entries.map(({ alias }) => alias.toLowerCase()));
  }

  /** Undefined when the user cancels this entry. */
  private async settleAlias(wanted: string): Promise<string | undefined> {
    const isTaken = (name: string): boolean => this.taken.has(name.toLowerCase());
    const name = await chooseImportAlias(this.call, wanted, isTaken);
    if (name === undefined) return undefined;
    const alias = storedAlias(this.target.format, name);
    if (isTaken(alias)) this.overwritten.add(alias);
    return alias;
  }

  async add(entry: Entry, wanted: string): Promise<"imported" | "cancelled" | "failed"> {
    const alias = await this.settleAlias(wanted);
    const shown = visible(entry.alias);
    if (alias === undefined) {
      printMessage(`Entry for alias ${shown} not imported.`);
      return "cancelled";
    }
    const recovered =
      entry.kind === "certificate"
        ? undefined
        : await recoverKey(this.call, this.source, entry, "srckeypass");
    const reason = whyCannotHold(this.target, entry, recovered?.key);
    if (reason) {
      printMessage(`Problem importing entry for alias ${shown}: ${reason}`);
      printMessage(`Entry for alias ${shown} not imported.`);
      return "failed";
    }
    const [der] = certificatesOf(entry);
    const certificate = der && unlessDamaged(() => parseCertificate(der));
    if (certificate)
      warnIfWeak(inAngleBrackets(entry.alias), certificate, entry.kind === "certificate");
    const javaRefusal = Buffer.isBuffer(recovered?.key) && whyJavaRefusesKey(recovered.key);
    if (javaRefusal) warn(`${inAngleBrackets(entry.alias)}: ${javaRefusal}`);
    if (recovered) this.keyPasswords.set(alias, recovered.password);
    this.entries.set(alias.toLowerCase(), { ...entry, alias });
    this.taken.add(alias.toLowerCase());
    return "imported";
  }

  /** As in keytool, a key that goes into any format but PKCS#12 keeps the password that it had. */
  async applyTo(store: Keystore): Promise<Keystore> {
    const { call, source, entries, keyPasswords, overwritten } = this;
    const merged = await mergeEntries(
      store,
      { ...source, entries: [...entries.values()] },
      {
        keyPasswords,
        onClash: (alias) => (overwritten.has(alias) ? "replace" : undefined),
        newKeyPassword: (alias) =>
          FORMATS[store.format].ownKeyPasswords
            ? (call.get("destkeypass") ?? keyPasswords.get(alias))
            : undefined,
      },
    );
    return merged.store;
  }
}

async function planImport(
  call: Invocation,
  source: Keystore,
  target: Keystore,
): Promise<ImportPlan> {
  if (!FORMATS[target.format].ownKeyPasswords) ignoreKeyPassword(call, "destkeypass", target);
  else if (call.has("destkeypass"))
    await choosePassword(call.get("destkeypass"), { noun: "Key password", question: "" });
  const plan = new ImportPlan(call, source, target);
  const only = call.get("alias");
  if (only !== undefined) {
    const outcome = await plan.add(entryNamed(source, only), call.get("destalias") ?? only);
    if (outcome === "failed") throw keytoolError(`Alias ${inAngleBrackets(only)} was not imported`);
    return plan;
  }
  const entries = entriesVisibleToJava(source);
  let imported = 0;
  for (const entry of entries) {
    const outcome = await plan.add(entry, entry.alias);
    if (outcome === "imported") {
      imported++;
      printMessage(`Entry for alias ${visible(entry.alias)} successfully imported.`);
    }
    const mayQuit = outcome === "failed" && !call.has("noprompt");
    if (mayQuit && (await confirm("Do you want to quit the import process?"))) break;
  }
  printImportTotals(imported, entries.length);
  return plan;
}

export async function openSource(call: Invocation, path: string): Promise<KeystoreFile> {
  const password = call.get("srcstorepass");
  const file = await openKeystoreAt(
    path,
    password,
    "optional",
    "Enter source keystore password:  ",
  );
  // Without its password, its keys would be copied without their certificates.
  if (file.store.integrity === "unchecked" && closedPartCount(file.store) > 0)
    throw keytoolError("Must specify source keystore password");
  warnIfIntegrityUnchecked(file.store);
  return file;
}

/** One file as both source and destination changes its format. The original is kept beside it. */
async function migrate(call: Invocation, path: string): Promise<void> {
  const { store: source, bytes } = await openSource(call, path);
  const format = chosenFormat(call);
  const password = await newStorePassword(
    storePasswordOption(call) ?? source.password,
    DESTINATION_QUESTION,
  );
  const target = newKeystore(call, format, password);
  const migrated = await (await planImport(call, source, target)).applyTo(target);
  await whileLocked(path, async () => {
    if (!bytes || !readKeystoreBytes(path)?.equals(bytes)) throw changedMeanwhile(path);
    let backup = `${path}.old`;
    for (let count = 2; existsSync(backup); count++) backup = `${path}.old${count}`;
    replaceFile(backup, bytes);
    await writeKeystore(call, path, migrated);
    const [from, to] = [FORMATS[source.format].javaName, FORMATS[format].javaName];
    warn(
      visible(
        from === to
          ? `The original keystore "${path}" is backed up as "${backup}"...`
          : `Migrated "${path}" to ${to}. The ${from} keystore is backed up as "${backup}".`,
      ),
    );
  });
}

export function checkSourceOptions(call: Invocation): void {
  // The content tells the type, but one that Keyloft lacks must not be passed over.
  call.all("srcstoretype").forEach(formatNamed);
  if (!call.has("alias") && (call.has("destalias") || call.has("srckeypass")))
    throw keytoolError("if alias not specified, destalias and srckeypass must not be specified");
}

export async function importkeystore(call: Invocation): Promise<void> {
  const [from, to] = [call.require("srckeystore"), keystorePath(call)];
  checkSourceOptions(call);
  if (isSameFile(from, to)) return migrate(call, to);
  printMessage(`Importing keystore ${visible(from)} to ${visible(to)}...`);
  const file = await openOrCreate(call, DESTINATION_QUESTION);
  const plan = await planImport(call, (await openSource(call, from)).store, file.store);
  await saveEdit(call, file, (store) => plan.applyTo(store));
}
