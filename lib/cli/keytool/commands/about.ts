/** -version and -showinfo. */
import { DEFAULT_CIPHERS, DEFAULT_MAX_VERSION, DEFAULT_MIN_VERSION, getCiphers } from "node:tls";
import manifest from "@/package.json";
import { print } from "../io/output";
import type { Invocation } from "../support/invocation";

export async function showVersion(): Promise<void> {
  print(`keyloft ${manifest.version}\n`);
}

function section(title: string, lines: readonly string[]): string {
  return `${title}\n${"-".repeat(title.length)}\n${lines.join("\n")}\n`;
}

export async function showinfo(call: Invocation): Promise<void> {
  if (!call.has("tls"))
    return print('Missing option for -showinfo. Try "keytool -showinfo -tls".\n');
  const protocols = ["TLSv1.3", "TLSv1.2", "TLSv1.1", "TLSv1"].filter(
    (version) => version >= DEFAULT_MIN_VERSION && version <= DEFAULT_MAX_VERSION,
  );
  const supported = getCiphers().map((name) => name.toUpperCase());
  // The default list also has keywords, such as HIGH and !MD5.
  const enabled = DEFAULT_CIPHERS.split(":").filter((name) => supported.includes(name));
  const sections = [
    section("Enabled Protocols", protocols),
    section("Enabled Cipher Suites", enabled),
    ...(call.has("v") ? [section("Supported Cipher Suites", supported)] : []),
  ];
  print(sections.join("\n"));
}
