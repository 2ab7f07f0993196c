/** -importbundle: every certificate of a file, where -importcert takes only the first. */
import { Aliases, suggestAlias } from "@/lib/keystore/core/alias";
import type { Keystore } from "@/lib/keystore/core/model";
import { addCertificates } from "@/lib/keystore/edit";
import { colonHex, fingerprint } from "@/lib/pki/base/fingerprint";
import { readCertificates } from "@/lib/pki/input/read";
import { distinct } from "@/lib/pki/objects/chain";
import { selectTrustable } from "@/lib/pki/objects/trust-settings";
import type { Certificate } from "@/lib/pki/x509/certificate";
import { formatName } from "@/lib/pki/x509/name";
import { inAngleBrackets } from "../io/errors";
import { readSource } from "../io/files";
import { print, printMessage, warn } from "../io/output";
import { confirm } from "../io/prompts";
import type { Invocation } from "../support/invocation";
import { trustedFingerprints } from "../support/keystore-file";
import { openOrCreate, saveEdit } from "../support/saving";
import { warnIfWeak } from "../support/weakness";

function notYetTrusted(store: Keystore, given: readonly Certificate[]): Certificate[] {
  const trusted = trustedFingerprints(store);
  return given.filter(({ der }) => !trusted.has(fingerprint(der)));
}

export async function importbundle(call: Invocation): Promise<void> {
  const file = await openOrCreate(call);
  const bundle = distinct(readCertificates(readSource(call.get("file")), warn));
  const { trustable: given, refusals, caveats } = selectTrustable(bundle);
  for (const line of [...refusals, ...caveats]) warn(line);
  const fresh = notYetTrusted(file.store, given);
  for (const one of fresh) warnIfWeak(formatName(one.subject), one, true);
  if (fresh.length > 0 && !call.has("noprompt")) {
    for (const { subject, der } of fresh)
      print(`Owner: ${formatName(subject)}\n\t SHA256: ${colonHex(fingerprint(der))}\n`);
    if (!(await confirm("Trust these certificates?")))
      return printMessage("No certificate was added to keystore");
  }
  const prefix = call.has("alias") ? `${call.alias}-` : "";
  let added: { alias: string; certificate: Buffer }[] = [];
  if (fresh.length > 0) {
    await saveEdit(call, file, (store) => {
      const aliases = new Aliases(store.entries);
      added = notYetTrusted(store, fresh).map(({ der }) => ({
        alias: aliases.takeNearest(prefix.toLowerCase() + suggestAlias(der)),
        certificate: der,
      }));
      return addCertificates(store, added);
    });
  }
  for (const { alias } of added)
    printMessage(`Certificate was added to keystore as ${inAngleBrackets(alias)}`);
  const leftOut =
    refusals.length > 0 ? `, ${refusals.length} left out as the bundle does not trust them` : "";
  printMessage(
    `Import command completed:  ${added.length} added, ${given.length - added.length} already trusted${leftOut}`,
  );
}
