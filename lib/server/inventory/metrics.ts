/** Prometheus's text format, version 0.0.4. */
import { authorize, visibleAuthorities, visibleServers } from "../access/authorize";
import type { Principal } from "../access/principal";
import { inDays } from "../base/days";
import { db } from "../base/db";
import { jobStatuses } from "../base/scheduler";
import { certificatesInUseFor } from "../certificates/visibility";
import { type CrlStatus, listCrlStatuses } from "../revocation/crl-status";
import { inventoryBatches } from "./inventory";
import { describePlace } from "./places";

type Sample = readonly [labels: Record<string, string>, value: number];

/** One series for each certificate is costly to Prometheus, so those furthest off are left out. */
const MAX_SERIES = 2000;
const EXPIRED_DAYS_KEPT = 30;

function gauge(name: string, help: string, samples: readonly Sample[]): string {
  const lines = samples.map(([labels, value]) => {
    const pairs = Object.entries(labels).map(
      ([label, text]) => `${label}="${text.replace(/["\\]/g, "\\$&").replaceAll("\n", "\\n")}"`,
    );
    return `keyloft_${name}${pairs.length > 0 ? `{${pairs.join(",")}}` : ""} ${value}\n`;
  });
  return `# HELP keyloft_${name} ${help}\n# TYPE keyloft_${name} gauge\n${lines.join("")}`;
}

const seconds = (date: Date): number => Math.floor(date.getTime() / 1000);

export async function readMetrics(principal: Principal): Promise<string> {
  authorize(principal, "certificate.read");
  const used = certificatesInUseFor(principal);
  const count = (where: object): Promise<number> =>
    db().certificate.count({ where: { ...used, ...where } });

  const expiries: Sample[] = [];
  for await (const items of inventoryBatches(
    principal,
    { ...used, notAfter: { gte: inDays(-EXPIRED_DAYS_KEPT) } },
    "asc",
  )) {
    for (const { sha256, name, issuerName, places, notAfter } of items) {
      expiries.push([
        { sha256, name, issuer: issuerName, place: places[0] ? describePlace(places[0]) : "" },
        seconds(notAfter),
      ]);
    }
    if (expiries.length >= MAX_SERIES) break;
  }
  const expiring = await Promise.all(
    [7, 30, 90].map(async (days): Promise<Sample> => [
      { within_days: String(days) },
      await count({ notAfter: { gte: new Date(), lte: inDays(days) } }),
    ]),
  );
  const servers = await db().watchedServer.findMany({
    where: visibleServers(principal),
    select: { target: true, failures: true, certificate: { select: { notAfter: true } } },
  });
  const undelivered = await db().delivery.count({
    where: { nextAttemptAt: { not: null }, error: { not: null } },
  });

  const crls = await listCrlStatuses(visibleAuthorities(principal));
  const crlLabels = ({ authorityId, name }: CrlStatus): Sample[0] => ({
    authority: name,
    id: authorityId,
  });
  const inTokens = await db().authority.findMany({
    where: {
      ...visibleAuthorities(principal),
      hardwareTokenId: { not: null },
      sealedKey: { not: null },
    },
    select: { id: true, name: true, outage: true },
  });
  const seesInstallation = !principal.token?.limited;
  const jobs = seesInstallation ? await jobStatuses() : [];

  return [
    gauge("certificate_expiry_timestamp_seconds", "When a certificate in use expires.", expiries),
    gauge("certificates_expired", "Certificates in use that have expired.", [
      [{}, await count({ notAfter: { lt: new Date() } })],
    ]),
    gauge("certificates_expiring", "Certificates in use that expire soon.", expiring),
    gauge("certificates_weak", "Certificates in use that have a weak key.", [
      [{}, await count({ weak: true })],
    ]),
    gauge(
      "server_up",
      "Whether the last check of a watched server got its chain.",
      servers.map(({ target, failures }) => [{ server: target }, Number(failures === 0)]),
    ),
    gauge(
      "server_expiry_timestamp_seconds",
      "When the certificate last seen at a watched server expires.",
      servers.flatMap(({ target, certificate }): Sample[] =>
        certificate ? [[{ server: target }, seconds(certificate.notAfter)]] : [],
      ),
    ),
    gauge(
      "alerts_retrying",
      "Alerts that could not be sent and will be tried again.",
      seesInstallation ? [[{}, undelivered]] : [],
    ),
    gauge(
      "crl_next_update_timestamp_seconds",
      "When an authority's published CRL expires.",
      crls.map((crl) => [crlLabels(crl), seconds(crl.nextUpdate)]),
    ),
    gauge(
      "crl_needs_signing",
      "Whether an authority's CRL is due, expired, not yet valid, or lacks a revocation.",
      crls.map((crl) => [crlLabels(crl), Number(crl.problem !== undefined)]),
    ),
    gauge(
      "hardware_token_up",
      "Whether the PKCS#11 token of an online authority signs.",
      inTokens.map(({ id, name, outage }) => [{ authority: name, id }, Number(!outage)]),
    ),
    // Prometheus keeps the label `job` for itself.
    gauge(
      "scheduled_work_overdue_seconds",
      "How long a kind of scheduled work has been left undone. 0 until that is 15 minutes.",
      jobs.map(({ name, overdueSince }) => [
        { work: name },
        overdueSince ? seconds(new Date()) - seconds(overdueSince) : 0,
      ]),
    ),
  ].join("");
}
