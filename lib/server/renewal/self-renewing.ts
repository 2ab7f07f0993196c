/** Which certificates nobody needs to be reminded of. */
import type { Prisma } from "../base/database/generated/sqlite/client";
import { inDays } from "../base/days";

/** Held by a managed entry, and by none whose renewal is failing. */
export const RENEWS_ITSELF: Prisma.CertificateWhereInput = {
  managed: { some: {}, none: { failures: { gt: 0 } } },
};

/** Replaced in a managed keystore within the day that its hosts have to serve the new one. */
export function onItsWayOut(): Prisma.CertificateWhereInput {
  return {
    entries: { none: {} },
    replacements: {
      some: { changedAt: { gt: inDays(-1) }, keystore: { managed: { isNot: null } } },
    },
  };
}
