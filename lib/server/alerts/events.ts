/** What each kind of alert says. */
import { colonHex } from "@/lib/pki/base/fingerprint";
import { formatUtcMinute } from "@/lib/pki/objects/wording";
import type { WatchedServer } from "../base/database/generated/sqlite/client";
import type { CrlStatus } from "../revocation/crl-status";
import type { AlertEvent } from "./channels/message";

interface CertificateFacts {
  readonly sha256: string;
  readonly name: string;
  readonly subject: string;
  readonly issuer: string;
  readonly serial: string;
  readonly notAfter: Date | string;
}

function publicFacts({ sha256, subject, issuer, serial, notAfter }: CertificateFacts): object {
  return { sha256, subject, issuer, serial, notAfter };
}

function describeCertificate({ sha256, subject, issuer, notAfter }: CertificateFacts): string {
  return `Subject: ${subject}\nIssuer: ${issuer}\nValid until: ${formatUtcMinute(new Date(notAfter))}\nSHA-256: ${colonHex(sha256)}`;
}

export function expiryPhrase(thresholdDays: number): string {
  if (thresholdDays === 0) return "has expired";
  return `expires within ${thresholdDays === 1 ? "a day" : `${thresholdDays} days`}`;
}

export function crlExpiring(
  { authorityId, name, online, number, nextUpdate }: CrlStatus,
  thresholdDays: number,
): AlertEvent {
  const wayOut = online
    ? "Keyloft has not been able to sign the next one. The audit history says why."
    : "The authority is offline, so someone must publish the next one from its page.";
  return {
    kind: thresholdDays === 0 ? "crl.expired" : "crl.expiring",
    title: `The CRL of ${name} ${expiryPhrase(thresholdDays)}`,
    text: `Valid until: ${formatUtcMinute(nextUpdate)}\nAfter that, clients that check revocation refuse every certificate under this authority. ${wayOut}`,
    path: `/authorities/${authorityId}/crl`,
    data: { thresholdDays, authority: { id: authorityId, name }, crl: { number, nextUpdate } },
  };
}

/** `places` leaves out restricted keystores. If it is empty, the alert gives no names either. */
export function certificateExpiring(
  certificate: CertificateFacts,
  thresholdDays: number,
  places: readonly string[],
): AlertEvent {
  const { sha256, name, notAfter } = certificate;
  const when = expiryPhrase(thresholdDays);
  const common = {
    kind: thresholdDays === 0 ? "certificate.expired" : "certificate.expiring",
    path: `/certificates/${sha256}`,
  } as const;
  if (places.length === 0) {
    return {
      ...common,
      title: `A certificate in a restricted keystore ${when}`,
      text: `Valid until: ${formatUtcMinute(new Date(notAfter))}\nThose who have access can see which one in Keyloft.`,
      data: { thresholdDays, certificate: { sha256, notAfter } },
    };
  }
  return {
    ...common,
    title: `${name} ${when}`,
    text: `${describeCertificate(certificate)}\nUsed in: ${places.join("; ")}`,
    data: { thresholdDays, certificate: publicFacts(certificate), places },
  };
}

/** `server` is the row from before the change. */
export function certificateChanged(
  server: WatchedServer,
  certificate: CertificateFacts,
): AlertEvent {
  return {
    kind: "server.changed",
    title: `${server.target} has a new certificate`,
    text: `${describeCertificate(certificate)}\nBefore: ${colonHex(server.certificateId ?? "")}`,
    path: `/servers/${server.id}`,
    data: {
      server: server.target,
      certificate: publicFacts(certificate),
      previousSha256: server.certificateId,
    },
  };
}

export function serverUnreachable({ id, target }: WatchedServer, reason: string): AlertEvent {
  return {
    kind: "server.unreachable",
    title: `${target} cannot be reached`,
    text: reason,
    path: `/servers/${id}`,
    data: { server: target, reason },
  };
}

export function testAlert(sender: string): AlertEvent {
  return {
    kind: "test",
    title: "Test alert",
    text: `${sender} sent this to check that alerts arrive.`,
    path: "/settings/alerts",
    data: {},
  };
}
