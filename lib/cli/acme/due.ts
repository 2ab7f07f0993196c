/** Whether an entry needs a new certificate now. */
import type { Directory } from "@/lib/peer/acme/directory";
import { missingNames } from "@/lib/peer/acme/names";
import { suggestedRenewal } from "@/lib/peer/acme/renewal-info";
import { twoThirdsThrough } from "@/lib/pki/base/days";
import { isKeyloftError } from "@/lib/pki/base/error";
import { subjectAltNames } from "@/lib/pki/extensions/read";
import { distinctNames } from "@/lib/pki/issuing/host-names";
import { describeKey, keyMatches } from "@/lib/pki/keys/keys";
import { isSelfIssued } from "@/lib/pki/objects/chain";
import type { Certificate } from "@/lib/pki/x509/certificate";
import type { AcmeOptions } from "./options";
import { originOf } from "./origin-note";
import type { TargetEntry } from "./target-entry";

/** Why the entry's certificate will not do, whatever its dates. */
export function whyUnfit(
  { certificate, privateKey }: TargetEntry,
  options: AcmeOptions,
): string | undefined {
  const { names, key, keystore, directory } = options;
  if (!certificate || !privateKey) return "it had none";
  if (options.force) return "--force was given";
  if (isSelfIssued(certificate)) return "its certificate was self-signed";
  if (!keyMatches(privateKey, certificate.spki)) return "its certificate was for another key";
  const origin = originOf(keystore, certificate);
  if (origin && origin.directory !== directory.href) return "the directory changed";
  // Some authorities add a name, such as the one with `www.`, so what was asked for counts.
  const countBefore = origin?.nameCount ?? distinctNames(subjectAltNames(certificate)).length;
  if (missingNames(certificate, names).length > 0 || countBefore !== names.length)
    return "the names changed";
  if (key && key.label !== describeKey(certificate.spki).label) return "--key changed";
  return undefined;
}

/** By the authority's advice where it gives any. An outage must not make a run fail that has nothing to do. */
export async function renewalTime(
  certificate: Certificate,
  openDirectory: () => Promise<Directory>,
  warn: (line: string) => void,
): Promise<Date> {
  const byAge = twoThirdsThrough(certificate);
  try {
    return (await suggestedRenewal(await openDirectory(), certificate)) ?? byAge;
  } catch (error) {
    if (!isKeyloftError(error)) throw error;
    if (byAge > new Date())
      warn(`The authority could not be asked when to renew. ${error.message}`);
    return byAge;
  }
}
