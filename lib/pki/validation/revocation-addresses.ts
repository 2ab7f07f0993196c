/** Where a certificate says that its status can be had. Only HTTP and HTTPS addresses count. */
import { readGeneralName } from "../extensions/general-name";
import { ACCESS_METHODS } from "../extensions/identifiers";
import { extensionValue, unlessDamaged } from "../extensions/read";
import type { Certificate } from "../x509/certificate";
import { distributionPoints } from "./crl-scope";

/** Undefined for any other scheme, and for an address with a user name or password in it. */
export function httpUrl(text: string, base?: URL): URL | undefined {
  if (!URL.canParse(text, base?.href)) return undefined;
  const url = new URL(text, base);
  return /^https?:$/.test(url.protocol) && !url.username && !url.password ? url : undefined;
}

function httpUrls(read: () => string[]): URL[] {
  return [...new Set(unlessDamaged(read))].flatMap((text) => httpUrl(text) ?? []);
}

export function ocspAddresses(certificate: Certificate): URL[] {
  return httpUrls(() =>
    (extensionValue(certificate, "authorityInfoAccess")?.children ?? []).flatMap((description) => {
      const accessMethod = description.at(0).oid();
      const { type, value } = readGeneralName(description.at(1));
      return accessMethod === ACCESS_METHODS.ocsp.oid && type === "uri" ? value : [];
    }),
  );
}

/** Those of the CRLs that its own issuer signs. */
export function crlAddresses(certificate: Certificate): URL[] {
  return httpUrls(() =>
    distributionPoints(certificate)
      // The last point is only implied, and its names are the issuer's.
      .slice(0, -1)
      .flatMap(({ names, crlIssuers }) => (crlIssuers ? [] : names))
      .flatMap((name) => /^uri:(.*)/.exec(name)?.[1] ?? []),
  );
}
