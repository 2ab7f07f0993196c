/** Which configuration file keytool's provider options mean. */
import { existsSync } from "node:fs";
import { join } from "node:path";
import { isKeyloftError } from "@/lib/pki/base/error";
import { visible } from "@/lib/pki/base/visible-text";
import { type JavaConfig, parseJavaConfig } from "@/lib/pkcs11/java-config";
import { keytoolError } from "../io/errors";
import { readText } from "../io/files";
import type { Invocation } from "../support/invocation";
import { expandProperties, SECURITY_FILE_PROPERTY } from "../support/java-properties";
import { findJavaHomes } from "../support/locations";
import type { ProviderOption } from "../support/options";

const PROVIDER = /^(sun\.security\.pkcs11\.)?SunPKCS11$/;
const HOW_TO_NAME_ONE = "-addprovider SunPKCS11 -providerarg FILE";

function readConfig(call: Invocation, path: string): JavaConfig {
  // Java takes what follows "--" as the text itself.
  const inline = path.startsWith("--");
  const text = inline ? path.slice(2).replaceAll("\\n", "\n") : readText(path);
  try {
    return parseJavaConfig(text, (library) => expandProperties(library, call));
  } catch (error) {
    if (!isKeyloftError(error)) throw error;
    throw keytoolError(
      `Error parsing configuration${inline ? "" : ` ${visible(path)}`}: ${error.message}`,
      "java.security.InvalidParameterException",
    );
  }
}

/** The files of the SunPKCS11 providers that Java's own java.security sets up, in its order. */
function installedConfigFiles(call: Invocation): string[] {
  const extra = call.properties.get(SECURITY_FILE_PROPERTY);
  const own = findJavaHomes(call)
    .flatMap((home) =>
      ["conf", "lib", "jre/lib"].map((lib) => join(home, lib, "security/java.security")),
    )
    .find((path) => existsSync(path));
  // After "==", the named file stands alone.
  const files = extra?.startsWith("=") ? [extra.slice(1)] : [own, extra];
  const providers = new Map<number, string>();
  for (const file of files.filter((one) => one !== undefined)) {
    const lines = readText(file, "latin1").matchAll(/^\s*security\.provider\.(\d+)\s*=(.*)$/gm);
    for (const [, rank, value = ""] of lines) providers.set(Number(rank), value.trim());
  }
  return [...providers]
    .sort(([a], [b]) => a - b)
    .flatMap(([, value]) => {
      const [, name = "", file] = /^(\S+)\s+(.+)$/.exec(value) ?? [];
      return file && PROVIDER.test(name) ? [expandProperties(file, call)] : [];
    });
}

export function chooseConfig(call: Invocation, options: readonly ProviderOption[]): JavaConfig {
  const files: string[] = [];
  let wanted: string | undefined;
  for (const [at, { name, word, value = "" }] of options.entries()) {
    const adds = (one?: ProviderOption): boolean =>
      /^(addprovider|provider(class)?)$/.test(one?.name ?? "");
    if (/^(dest)?providername$/.test(name)) wanted = value;
    else if (name === "providerarg" && adds(options[at - 1])) files.push(value);
    else if (name.endsWith("protected"))
      throw keytoolError(`Keyloft cannot use a PIN pad. Leave out ${word}, and give the PIN.`);
    else if (!adds(options[at]) || !PROVIDER.test(value) || options[at + 1]?.name !== "providerarg")
      throw keytoolError(
        `${visible(`${word} ${value}`)} cannot be obeyed. Name a token with ${HOW_TO_NAME_ONE}.`,
      );
  }
  const configs = (files.length > 0 ? files : installedConfigFiles(call)).map((file) =>
    readConfig(call, file),
  );
  const chosen = configs.find(({ name }) => wanted === undefined || wanted === `SunPKCS11-${name}`);
  if (chosen) return chosen;
  if (configs.length === 0) {
    throw keytoolError(
      `PKCS11 not found. Name the token's configuration file with ${HOW_TO_NAME_ONE}.`,
      "java.security.KeyStoreException",
    );
  }
  const known = configs.map(({ name }) => `SunPKCS11-${name}`).join(", ");
  throw keytoolError(
    visible(`no such provider: ${wanted}. There is ${known}.`),
    "java.security.NoSuchProviderException",
  );
}
