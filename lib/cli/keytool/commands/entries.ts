/** Commands that rename, copy or delete an entry, or change a password. */
import { FORMATS } from "@/lib/keystore/core/formats";
import { findEntry, type Keystore } from "@/lib/keystore/core/model";
import { cloneEntry, deleteEntries, renameEntry } from "@/lib/keystore/edit";
import { changeKeyPassword, changeStorePassword } from "@/lib/keystore/passwords";
import { inAngleBrackets, keytoolError } from "../io/errors";
import { askAlias } from "../io/prompts";
import type { Invocation } from "../support/invocation";
import { entryNamed, openNamedKeystore } from "../support/keystore-file";
import { choosePassword, ignoreKeyPassword, keyNamed, recoverKey } from "../support/passwords";
import { saveEdit } from "../support/saving";

export async function deleteEntry(call: Invocation): Promise<void> {
  const file = await openNamedKeystore(call, "required");
  const alias = call.get("alias") ?? (await askAlias("Enter alias name:  "));
  await saveEdit(call, file, (store) => deleteEntries(store, [entryNamed(store, alias).alias]));
}

async function askUnusedAlias(call: Invocation, store: Keystore): Promise<string> {
  entryNamed(store, call.alias);
  const alias = call.get("destalias") ?? (await askAlias("Enter destination alias name:  "));
  if (findEntry(store, alias))
    throw keytoolError(`Destination alias ${inAngleBrackets(alias)} already exists`);
  return alias;
}

export async function changealias(call: Invocation): Promise<void> {
  const file = await openNamedKeystore(call, "required");
  const destination = await askUnusedAlias(call, file.store);
  await saveEdit(call, file, (store) => renameEntry(store, call.alias, destination));
}

export async function keyclone(call: Invocation): Promise<void> {
  const { alias } = call;
  const file = await openNamedKeystore(call, "required");
  const entry = keyNamed(file.store, alias);
  const destination = await askUnusedAlias(call, file.store);
  const { password: from } = await recoverKey(call, file.store, entry);
  let to = from;
  if (!FORMATS[file.store.format].ownKeyPasswords) ignoreKeyPassword(call, "new", file.store);
  else {
    to = await choosePassword(call.get("new"), {
      noun: "New password",
      question: `Enter key password for ${inAngleBrackets(destination)}\n\t(RETURN if same as for ${inAngleBrackets(alias)})`,
      fallback: from,
    });
  }
  await saveEdit(call, file, (store) =>
    changeKeyPassword(cloneEntry(store, alias, destination), destination, { from, to }),
  );
}

function askReplacementPassword(call: Invocation, what: string, old?: string): Promise<string> {
  return choosePassword(call.get("new"), {
    noun: "New password",
    question: `New ${what}: `,
    again: `Re-enter new ${what}: `,
    old,
  });
}

export async function keypasswd(call: Invocation): Promise<void> {
  const { alias } = call;
  const file = await openNamedKeystore(call, "required");
  const { javaName, ownKeyPasswords } = FORMATS[file.store.format];
  if (!ownKeyPasswords) {
    throw keytoolError(
      `-keypasswd commands not supported if -storetype is ${javaName}`,
      "java.lang.UnsupportedOperationException",
    );
  }
  const { password: from } = await recoverKey(call, file.store, keyNamed(file.store, alias));
  const to = await askReplacementPassword(call, `key password for ${inAngleBrackets(alias)}`, from);
  await saveEdit(call, file, (store) => changeKeyPassword(store, alias, { from, to }));
}

export async function storepasswd(call: Invocation): Promise<void> {
  const file = await openNamedKeystore(call, "required");
  const password = await askReplacementPassword(call, "keystore password", file.store.password);
  await saveEdit(call, file, (store) =>
    changeStorePassword(store, password, {
      keepKeyPasswords: FORMATS[store.format].ownKeyPasswords,
    }),
  );
}
