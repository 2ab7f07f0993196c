import { visible } from "../base/visible-text";
import {
  extendedKeyUsage,
  isCa,
  nameConstraints,
  subjectAltNames,
  unlessDamaged,
} from "../extensions/read";
import { isSelfIssued } from "../objects/chain";
import { listFirst, purposeLabels } from "../objects/wording";
import type { Certificate } from "../x509/certificate";
import { shortName } from "../x509/name";

const NAMES_SHOWN = 8;

export interface Powers {
  readonly isAuthority: boolean;
  /** What a client that trusts the certificate will accept because of it. */
  readonly allows: string;
}

function listNames(names: readonly { value: string }[]): string {
  return listFirst(
    names.map(({ value }) => visible(value)),
    NAMES_SHOWN,
  );
}

export function describePowers(certificate: Certificate): Powers {
  // Version 1 cannot say whether it is an authority, and clients let such a root issue.
  if (isCa(certificate) || (certificate.version < 3 && isSelfIssued(certificate))) {
    const permitted = unlessDamaged(() => nameConstraints(certificate))?.permitted ?? [];
    const scope =
      permitted.length > 0
        ? `It limits itself to ${listNames(permitted)}, but Java ignores such limits on a certificate that it trusts directly.`
        : "Whoever holds its key could pose as any server.";
    return {
      isAuthority: true,
      allows: `Trusting it accepts every certificate that it has issued or will issue. ${scope}`,
    };
  }
  const names =
    listNames(unlessDamaged(() => subjectAltNames(certificate)) ?? []) ||
    shortName(certificate.subject) ||
    "no name";
  const purposes = purposeLabels(unlessDamaged(() => extendedKeyUsage(certificate)) ?? []);
  return {
    isAuthority: false,
    allows: `Trusting it accepts this one certificate, for ${names}${purposes ? ` (${purposes})` : ""}. Its renewal will have to be trusted again.`,
  };
}
