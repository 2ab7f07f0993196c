/** Runs a command whose keystore is a PKCS#11 token. */
import { Pkcs11Module } from "@/lib/pkcs11/module";
import { keytoolError } from "../io/errors";
import type { Invocation } from "../support/invocation";
import { namesToken } from "../support/locations";
import type { OptionName, ProviderOption } from "../support/options";
import * as commands from "./commands";
import { importkey, importkeystore } from "./import-keys";
import { openToken } from "./open";
import { chooseConfig } from "./provider";

const COMMANDS = new Map(
  Object.entries({
    certreq: commands.certreq,
    changealias: commands.changealias,
    delete: commands.deleteEntry,
    exportcert: commands.exportcert,
    gencert: commands.gencert,
    genkeypair: commands.genkeypair,
    importcert: commands.importcert,
    importkey,
    importkeystore,
    list: commands.list,
    selfcert: commands.selfcert,
  }),
);

const KEY_PASSWORDS: readonly OptionName[] = ["keypass", "destkeypass", "signerkeypass"];

function refuseWhatTokensLack(call: Invocation): void {
  if (namesToken(call, "srcstoretype"))
    throw keytoolError("Keyloft takes no key out of a token. -exportcert writes a certificate.");
  if ((call.get("keystore") ?? "NONE") !== "NONE" || call.get("cacerts") === "")
    throw keytoolError("-keystore must be NONE if -storetype is PKCS11");
  if (call.has("secretkey")) throw keytoolError("Keyloft generates only key pairs in a token.");
  const password = KEY_PASSWORDS.find((option) => call.has(option));
  if (password) {
    throw keytoolError(
      `-${password} can not be specified if -storetype is PKCS11. The PIN covers every key.`,
      "java.lang.IllegalArgumentException",
    );
  }
}

function timeoutMs(): number {
  const text = process.env.KEYLOFT_PKCS11_TIMEOUT || "60";
  if (/^[1-9]\d*$/.test(text) && Number(text) <= 600) return Number(text) * 1000;
  throw keytoolError("KEYLOFT_PKCS11_TIMEOUT must be a number from 1 to 600.");
}

export async function runOnToken(
  command: string,
  call: Invocation,
  providerOptions: readonly ProviderOption[],
): Promise<void> {
  refuseWhatTokensLack(call);
  const config = chooseConfig(call, providerOptions);
  const run = COMMANDS.get(command);
  if (!run) {
    throw keytoolError(
      `-${command} is not supported if -storetype is PKCS11. These are: -${[...COMMANDS.keys()].join(", -")}.`,
      "java.lang.UnsupportedOperationException",
    );
  }
  const pkcs11 = await Pkcs11Module.start({ path: config.library, timeoutMs: timeoutMs() });
  try {
    await run(call, () => openToken(call, pkcs11, config));
  } finally {
    pkcs11.close();
  }
}
