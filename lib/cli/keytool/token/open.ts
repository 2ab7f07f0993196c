/** Logging in to the token that a configuration file names, and finding its entries. */
import { isKeyloftError } from "@/lib/pki/base/error";
import { visible } from "@/lib/pki/base/visible-text";
import { readToken, type TokenContents, type TokenEntry } from "@/lib/pkcs11/entries";
import type { JavaConfig } from "@/lib/pkcs11/java-config";
import { findPrivateKey } from "@/lib/pkcs11/keys";
import type { Pkcs11Module } from "@/lib/pkcs11/module";
import { TokenSession } from "@/lib/pkcs11/session";
import { tokenSigner } from "@/lib/pkcs11/signer";
import { describeToken, listSlots, numberOf, type TokenFacts } from "@/lib/pkcs11/slots";
import { inAngleBrackets, keytoolError } from "../io/errors";
import { print, warn } from "../io/output";
import { askPassword } from "../io/prompts";
import type { SigningEntry } from "../support/certificate-options";
import type { Invocation } from "../support/invocation";

export interface OpenToken extends TokenContents {
  readonly session: TokenSession;
  /** Such as SunPKCS11-Vault. */
  readonly provider: string;
}

async function findToken(pkcs11: Pkcs11Module, config: JavaConfig): Promise<TokenFacts> {
  const { slot: id, slotListIndex = 0 } = config;
  const slots = await listSlots(pkcs11, "all");
  const slot = id === undefined ? slots[slotListIndex] : slots.find((one) => numberOf(one) === id);
  const filled = await listSlots(pkcs11, "filled");
  const present = slot && filled.some((one) => one.equals(slot));
  const token = present && (await describeToken(pkcs11, slot));
  if (token && token.initialised) return token;
  const asked = id === undefined ? `slotListIndex ${slotListIndex}` : `slot ${id}`;
  throw keytoolError(
    `There is no initialised token at ${asked}. Connect it, or name another of the module's slots: ${slots.map(numberOf).join(", ") || "none"}.`,
    "java.security.KeyStoreException",
  );
}

async function logIn(call: Invocation, session: TokenSession): Promise<void> {
  const given = call.get("storepass");
  if (given === undefined && !session.token.needsPin) return;
  const pin = given ?? (await askPassword("Enter keystore password:  "));
  // An empty PIN would count as a wrong one.
  if (!pin) throw keytoolError("Must specify keystore password, which is the token's PIN");
  await session.logIn(pin).catch((error: unknown) => {
    if (!isKeyloftError(error, "wrong-password")) throw error;
    throw keytoolError(`load failed. ${error.message}`, "java.io.IOException");
  });
}

export async function openToken(
  call: Invocation,
  pkcs11: Pkcs11Module,
  config: JavaConfig,
): Promise<OpenToken> {
  const { name, library, description = library, showInfo, policy } = config;
  for (const listed of [policy.enabledMechanisms, policy.disabledMechanisms]) {
    const unknown = listed?.filter((one) => pkcs11.findConstant(one) === undefined) ?? [];
    if (unknown.length > 0)
      warn(`Keyloft neither knows nor uses these mechanisms: ${unknown.join(", ")}.`);
  }
  const token = await findToken(pkcs11, config);
  const provider = visible(`SunPKCS11-${name}`);
  if (showInfo) {
    const { slot, label, serial, model } = token;
    const facts = `slot ${numberOf(slot)}, token "${label}", ${model}, serial number ${serial}`;
    print(`Information for provider ${provider} (${visible(description)}): ${visible(facts)}\n`);
  }
  const session = await TokenSession.open(pkcs11, token, policy);
  await logIn(call, session);
  return { ...(await readToken(session)), session, provider };
}

/** As in Java, a token's aliases differ by their letter case. */
export function findTokenEntry({ entries }: TokenContents, alias: string): TokenEntry | undefined {
  return entries.find((entry) => entry.alias === alias);
}

export function tokenEntryNamed(token: TokenContents, alias: string): TokenEntry {
  const entry = findTokenEntry(token, alias);
  if (entry) return entry;
  throw keytoolError(`Alias ${inAngleBrackets(alias)} does not exist`);
}

/** `refusal` begins the message, as in "Key pair not generated". */
export function requireFreeAlias(token: TokenContents, alias: string, refusal: string): void {
  if (alias === "") throw keytoolError("Must specify alias");
  // A second certificate with one label would change the alias of both.
  if (findTokenEntry(token, alias) ?? token.certificates.some(({ label }) => label === alias))
    throw keytoolError(`${refusal}, alias ${inAngleBrackets(alias)} already exists`);
}

export async function openTokenKey(token: OpenToken, alias: string): Promise<SigningEntry> {
  const { kind, id, chain } = tokenEntryNamed(token, alias);
  const [certificate] = chain;
  if (kind !== "private-key" || !certificate)
    throw keytoolError(`Alias ${inAngleBrackets(alias)} has no private key`);
  return {
    certificate,
    chain: chain.map(({ der }) => der),
    key: tokenSigner(token.session, await findPrivateKey(token.session, id), certificate.spki),
  };
}
