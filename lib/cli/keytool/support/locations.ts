/** Where keystores are when no option says. */
import { existsSync, realpathSync } from "node:fs";
import { delimiter, join } from "node:path";
import { keytoolError, UsageError } from "../io/errors";
import type { Invocation } from "./invocation";

/** Debian's and Red Hat's, which outlive any one Java. */
const SYSTEM_CACERTS = ["/etc/ssl/certs/java/cacerts", "/etc/pki/java/cacerts"];

function javaHomesOnPath(): string[] {
  return (process.env.PATH ?? "")
    .split(delimiter)
    .flatMap((folder) => [join(folder, "java"), join(folder, "java.exe")])
    .filter((program) => existsSync(program))
    .map((program) => join(realpathSync(program), "../.."));
}

/** A Java home that was named is never passed over for another. */
function namedJavaHome(call: Invocation): string | undefined {
  return call.properties.get("java.home") ?? process.env.JAVA_HOME;
}

export function findJavaHomes(call: Invocation): string[] {
  const home = namedJavaHome(call);
  return home ? [home] : javaHomesOnPath();
}

export function findCacerts(call: Invocation): string | undefined {
  const within = (home: string): string[] =>
    ["lib", "jre/lib"].map((lib) => join(home, lib, "security/cacerts"));
  const candidates = [
    ...findJavaHomes(call).flatMap(within),
    ...(namedJavaHome(call) ? [] : SYSTEM_CACERTS),
  ];
  return candidates.find((path) => existsSync(path));
}

export function namesToken(
  call: Invocation,
  option: "storetype" | "srcstoretype" = "storetype",
): boolean {
  return /^PKCS#?11$/i.test(call.get(option) ?? "");
}

/** As opposed to Harmony's `-cacerts FILE`. */
function worksOnCacerts(call: Invocation): boolean {
  return call.get("cacerts") === "";
}

export function keystorePath(call: Invocation): string {
  const named = call.get("keystore");
  if (!worksOnCacerts(call)) return named ?? join(call.home, ".keystore");
  if (named !== undefined || call.has("storetype")) {
    throw new UsageError(
      "The -keystore or -storetype option cannot be used with the -cacerts option",
    );
  }
  const path = findCacerts(call);
  if (!path)
    throw keytoolError("Java's cacerts file was not found. Set JAVA_HOME, or use -keystore.");
  return path;
}
