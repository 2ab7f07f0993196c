import { existsSync } from "node:fs";
import { KeyloftError } from "@/lib/pki/base/error";
import { change } from "../access/change";
import type { Principal } from "../access/principal";
import {
  generateKeyFile,
  loadKeyring,
  managedKeyFile,
  pendingKeyFile,
  readKeyFile,
  readMasterKey,
  storeKeyring,
} from "../base/master-key";
import { runtime, setRuntime } from "../base/runtime";

/**
 * Seals the keyring under a new master key. The new key is on disk before the one row that depends
 * on it changes, so an interruption at any point leaves a key that opens the data.
 * Returns the file that holds the new key.
 */
export function rotateMasterKey(principal: Principal, newKeyFile?: string): Promise<string> {
  return change(principal, "master-key.rotate", async ({ commit }) => {
    const { config, database } = runtime();
    const managed = managedKeyFile(config);
    if (managed && newKeyFile) {
      throw new KeyloftError(
        "invalid-input",
        `Keyloft keeps this key itself, in ${managed}. Leave out --new-key-file.`,
      );
    }
    const file = managed ? pendingKeyFile(managed) : newKeyFile;
    if (!file)
      throw new KeyloftError(
        "invalid-input",
        "You supply the master key, so give --new-key-file FILE. It is made if it does not exist.",
      );

    const done = await commit(async (tx) => {
      // Read again under the write lock, in case another rotation came first.
      const keyring = (await loadKeyring(config, database)).withNewDataKey();
      const key = existsSync(file) ? readKeyFile(file) : generateKeyFile(file);
      if (key.equals(readMasterKey(config)))
        throw new KeyloftError(
          "invalid-input",
          `${file} holds the key that is in use. Give a new one.`,
        );
      await storeKeyring(tx, keyring, key);
      return managed ?? file;
    });
    // `loadKeyring` renames the pending key file into place. After a crash, the next start does.
    if (managed) setRuntime({ ...runtime(), keyring: await loadKeyring(config, database) });
    return done;
  });
}
