import { closedPartCount } from "@/lib/keystore/codecs";
import { FORMATS } from "@/lib/keystore/core/formats";
import { certificatesOf, type Entry, type KeyEntry } from "@/lib/keystore/core/model";
import { unlockKeys } from "@/lib/keystore/entry-keys";
import { LIMITS } from "@/lib/pki/base/limits";
import { unlessDamaged } from "@/lib/pki/extensions/read";
import { keyIdentity } from "@/lib/pki/keys/key-identity";
import { parseCertificate } from "@/lib/pki/x509/certificate";
import { identityOfPrivateKey, type KeysHeld, keysHeldBy } from "./facts";
import type { OpenKeystore } from "./unlock";

/**
 * Says which private keys these entries hold by opening them, whatever their certificates claim. Only
 * for a key that stays locked, and so can leave only as it is stored, does its certificate stand in.
 */
export async function identifyEntryKeys(
  { store, keyPasswords }: Pick<OpenKeystore, "store" | "keyPasswords">,
  entries: readonly Entry[],
): Promise<KeysHeld> {
  const { chainsWithAnyKey } = FORMATS[store.format];
  const candidates = entries.filter(
    (entry): entry is KeyEntry =>
      entry.kind === "private-key" || (chainsWithAnyKey && entry.kind === "secret-key"),
  );
  const opened = await unlockKeys(store, candidates, keyPasswords, LIMITS.rekeyingRounds);
  const pairs = candidates.filter((entry) =>
    opened.has(entry) ? Buffer.isBuffer(opened.get(entry)) : entry.kind === "private-key",
  );
  return keysHeldBy(
    pairs.map((entry) => {
      const key = opened.get(entry) as Buffer | undefined;
      const [leaf] = certificatesOf(entry);
      return {
        kind: "private-key",
        keyIdentity:
          (key && identityOfPrivateKey(key)) ??
          (leaf && unlessDamaged(() => keyIdentity(parseCertificate(leaf).spki))),
      };
    }),
  );
}

export async function identifyAllKeys(opened: OpenKeystore): Promise<KeysHeld> {
  const keys = await identifyEntryKeys(opened, opened.store.entries);
  return closedPartCount(opened.store) > 0 ? { ...keys, unidentified: true } : keys;
}
