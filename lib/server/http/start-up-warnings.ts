import type { Config } from "../base/environment/config";
import { exposedInTheClear } from "./request-policy";

/** Settings that work, but probably not as the operator means them to. */
export function startUpWarnings(config: Config, secure: boolean): string[] {
  const { host, publicUrl, pkiUrl, pkiPort } = config;
  const warnings = [
    exposedInTheClear(host, { secure, publicUrl }) &&
      "Keyloft is reachable beyond this machine without HTTPS, so passwords and keys cross the network in the clear. " +
        "Set KEYLOFT_TLS_CERT and KEYLOFT_TLS_KEY, or put an HTTPS proxy in front and set KEYLOFT_URL.",
    pkiUrl?.startsWith("https:") &&
      `Certificates will name CRL and issuer addresses under ${pkiUrl}, but many clients do not fetch those over https (RFC 5280 §8). ` +
        "Set KEYLOFT_PKI_URL to an http:// address.",
    secure &&
      pkiUrl?.startsWith("http:") &&
      pkiPort === undefined &&
      `Certificates will name addresses under ${pkiUrl}, but this server speaks only HTTPS. ` +
        "Set KEYLOFT_PKI_PORT, unless a proxy serves that address.",
  ];
  return warnings.filter((warning) => typeof warning === "string");
}
