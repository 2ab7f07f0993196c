/** The Java system properties, given as `-J-Dname=value`. */
import { userInfo } from "node:os";
import { sep } from "node:path";
import { keytoolError } from "../io/errors";
import type { Invocation } from "./invocation";

export const KEY_PROTECTION_PROPERTY = "keystore.pkcs12.keyProtectionAlgorithm";

/** Names further security settings, which may set up a token's provider. */
export const SECURITY_FILE_PROPERTY = "java.security.properties";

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
  ["org.bouncycastle.bks.enable_v1", /^true$/i],
  ["file.encoding", /^UTF-?8$/i],
]);

export function isPropertyHonoured(name: string, value: string): boolean {
  return OBEYED.includes(name) || (UNNEEDED.get(name)?.test(value) ?? false);
}

function systemProperty(name: string, call: Invocation): string {
  const given = call.properties.get(name);
  if (given !== undefined) return given;
  if (name === "user.home") return call.home;
  if (name === "user.dir") return process.cwd();
  if (name === "user.name") return userInfo().username;
  if (name === "/" || name === "file.separator") return sep;
  if (name === "java.home" && process.env.JAVA_HOME) return process.env.JAVA_HOME;
  throw keytoolError(`Unable to expand property ${name}. Give it with -J-D${name}=VALUE.`);
}

/** Replaces each `${name}`. */
export function expandProperties(text: string, call: Invocation): string {
  return text.replace(/\$\{([^}]*)\}/g, (_, name: string) => systemProperty(name, call));
}
