import { visible } from "../base/visible-text";
import { subjectAltNames, unlessDamaged } from "../extensions/read";
import type { Certificate } from "../x509/certificate";

/** The DNS names and addresses that clients match, safe to show. A common name is not one of them. */
export function shownHostNames(certificate: Certificate): string[] {
  const names = unlessDamaged(() => subjectAltNames(certificate)) ?? [];
  const hosts = names.filter(({ type }) => type === "dns" || type === "ip");
  return [...new Set(hosts.map(({ value }) => visible(value)))];
}
