/** An authority as policy sees it, with what only the database knows. */
import type { Issuer } from "@/lib/pki/issuing/issuer";
import type { CertificateSpec } from "@/lib/pki/issuing/spec";
import type { Certificate } from "@/lib/pki/x509/certificate";
import { grantedNames } from "../access/authorize";
import type { Principal } from "../access/principal";
import { type Authority, authorityChain, issuerOf } from "../authorities/record";
import { sharedRead } from "../base/cache";
import { selectRows } from "../base/sql";
import { mayChooseSerial } from "./serials";
import { signedAuthorities } from "./signed-authorities";

async function readAuthorityCertificates(): Promise<Certificate[]> {
  const rows = await selectRows<Pick<Authority, "chain">>`SELECT "chain" FROM "Authority"`;
  const chains = rows.map(authorityChain);
  // Each authority's own certificate comes first, since the first with a key gives its identifier.
  return [
    ...chains.map(([own]) => own),
    ...chains.flatMap(([, ...above]) => above),
    ...(await signedAuthorities()),
  ];
}

export async function loadIssuer(
  principal: Principal,
  authority: Authority,
  { serial }: CertificateSpec,
): Promise<Issuer> {
  return {
    grantedNames: grantedNames(principal, authority.id),
    otherAuthorities: await sharedRead("authority certificates", readAuthorityCertificates),
    refusesChosenSerial: serial !== undefined && !(await mayChooseSerial(principal, authority)),
    ...issuerOf(authority),
  };
}
