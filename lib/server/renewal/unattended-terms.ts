/** What a renewal that nobody watches must not do, though a person may. */
import { isoDay } from "@/lib/pki/base/days";
import { KeyloftError } from "@/lib/pki/base/error";
import { firstToExpire } from "@/lib/pki/lint/issuer-rules";
import type { Certificate } from "@/lib/pki/x509/certificate";
import { shortName } from "@/lib/pki/x509/name";
import { type Principal, SCHEDULER } from "../access/principal";
import { type Authority, authorityChain, requireActive } from "../authorities/record";
import { ledgerRecordOf } from "./terms";

/**
 * An operator can change what an entry holds, so its renewal has an operator's rights and no more,
 * and reaches one keystore.
 */
export function schedulerFor(keystoreId: string): Principal {
  return {
    ...SCHEDULER,
    role: "operator",
    grants: [{ actions: "operator", keystores: [keystoreId], authorities: "all" }],
  };
}

export function requireOnline(authority: Authority): void {
  requireActive(authority);
  if (authority.sealedKey) return;
  throw new KeyloftError(
    "conflict",
    `${authority.name} is offline, so it cannot sign unattended. Bring it online, or choose another authority.`,
    { field: "authorityId" },
  );
}

/** Otherwise it would renew ever more often, to the same end. */
export function requireTimeToGain(authority: Authority, old: Certificate): void {
  const first = firstToExpire(authorityChain(authority)) as Certificate;
  if (first.notAfter > old.notAfter) return;
  throw new KeyloftError(
    "conflict",
    `${shortName(first.subject)} expires on ${isoDay(first.notAfter)}, so a new certificate would last no longer. Renew that authority first.`,
  );
}

/** Renewing would undo the revocation. */
export async function requireUnrevoked(principal: Principal, old: Certificate): Promise<void> {
  if (!(await ledgerRecordOf(principal, old))?.revokedAt) return;
  throw new KeyloftError(
    "conflict",
    "Its certificate was revoked, so it does not renew itself. Renew it by hand, and it will again.",
  );
}
