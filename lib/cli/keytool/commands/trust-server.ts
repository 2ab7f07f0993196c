/** -trustserver: fetch, compare with a fingerprint known beforehand, and store those very bytes. */
import { findEntry } from "@/lib/keystore/core/model";
import { deleteEntries } from "@/lib/keystore/edit";
import {
  FINGERPRINT_DIGESTS,
  hasFingerprint,
  parseFingerprint,
} from "@/lib/peer/expected-fingerprint";
import { expectedName } from "@/lib/peer/target";
import { KeyloftError } from "@/lib/pki/base/error";
import { colonHex, fingerprint } from "@/lib/pki/base/fingerprint";
import { formatName } from "@/lib/pki/x509/name";
import { inAngleBrackets } from "../io/errors";
import { printMessage, warn } from "../io/output";
import type { Invocation } from "../support/invocation";
import { isVisibleToJava } from "../support/keystore-file";
import { openOrCreate, saveEdit } from "../support/saving";
import { serverChain, serverNamed } from "../support/server-chain";
import { warnIfWeak } from "../support/weakness";
import { withTrusted } from "./import-certificate";

export async function trustserver(call: Invocation): Promise<void> {
  const expected = parseFingerprint(call.require("fingerprint"));
  const { label, weak } = FINGERPRINT_DIGESTS[expected.digest];
  const alias = call.get("alias") ?? expectedName(serverNamed(call));
  const file = await openOrCreate(call);
  const chain = await serverChain(call);
  const match = chain.find(({ der }) => hasFingerprint(der, expected));
  if (!match) {
    for (const { subject, der } of chain) {
      const actual = colonHex(fingerprint(der, expected.digest));
      printMessage(`The server sent ${formatName(subject)}\n\t ${label}: ${actual}`);
    }
    throw new KeyloftError(
      "conflict",
      "No certificate that the server sent has that fingerprint. Nothing was trusted.",
    );
  }
  if (weak) warn(`${label} fingerprints can be made to collide. Compare SHA-256 where you can.`);
  warnIfWeak("The certificate", match, true);
  const present = findEntry(file.store, alias);
  if (
    present?.kind === "certificate" &&
    isVisibleToJava(present) &&
    present.certificate.equals(match.der)
  )
    return printMessage(`Certificate is already in keystore under alias ${inAngleBrackets(alias)}`);
  await saveEdit(call, file, (store) => {
    const replaced = call.has("replace") && findEntry(store, alias)?.kind === "certificate";
    return withTrusted(replaced ? deleteEntries(store, [alias]) : store, alias, match.der);
  });
  printMessage(
    `Certificate was added to keystore as ${inAngleBrackets(alias)}: ${formatName(match.subject)}`,
  );
}
