/** The Java system properties, given as `-J-Dname=value`, that need no warning. */

export const KEY_PROTECTION_PROPERTY = "keystore.pkcs12.keyProtectionAlgorithm";

const OBEYED = [
  "http.nonProxyHosts",
  "https.proxyHost",
  "https.proxyPort",
  "proxyHost",
  "proxyPort",
  "java.home",
  "user.home",
  "user.timezone",
  "keystore.pkcs12.legacy",
  "keystore.pkcs12.certProtectionAlgorithm",
  "keystore.pkcs12.certPbeIterationCount",
  KEY_PROTECTION_PROPERTY,
  "keystore.PKCS12.keyProtectionAlgorithm",
  "keystore.pkcs12.keyPbeIterationCount",
  "keystore.pkcs12.macAlgorithm",
  "keystore.pkcs12.macIterationCount",
];

/** Values that ask for what Keyloft does anyway. */
const UNNEEDED = new Map([
  ["user.language", /^en$/],
  ["user.country", /^US$/],
  ["file.encoding", /^UTF-?8$/i],
]);

export function isPropertyHonoured(name: string, value: string): boolean {
  return OBEYED.includes(name) || (UNNEEDED.get(name)?.test(value) ?? false);
}
