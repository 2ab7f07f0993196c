/** When a client should renew a certificate, and when it is late. */
import type { Prisma } from "../base/database/generated/sqlite/client";

interface Validity {
  readonly notBefore: Date;
  readonly notAfter: Date;
}

function partwayThrough({ notBefore, notAfter }: Validity, share: number): Date {
  const life = notAfter.getTime() - notBefore.getTime();
  return new Date(notBefore.getTime() + Math.round(life * share));
}

/** It ends where clients without renewal information renew: 30 days before the end of 90. */
export function renewalWindow(validity: Validity): { start: Date; end: Date } {
  return { start: partwayThrough(validity, 0.6), end: partwayThrough(validity, 2 / 3) };
}

/** Three days later for a certificate of 90, since clients look only once or twice a day. */
export function overdueAt(validity: Validity): Date {
  return partwayThrough(validity, 0.7);
}

/** Certificates that need nobody's attention yet: their client has time left, and no keystore holds them. */
export function awaitingAcmeRenewal(): Prisma.CertificateWhereInput {
  return {
    issued: { some: { acmeOrder: { overdueAt: { gt: new Date() } } } },
    entries: { none: {} },
  };
}
