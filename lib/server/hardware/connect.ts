/** Finding a token through the module that the server's environment names, and logging in to it. */
import { inField, KeyloftError } from "@/lib/pki/base/error";
import { visible } from "@/lib/pki/base/visible-text";
import { CERTIFICATE } from "@/lib/pkcs11/entries";
import type { ModuleSettings, Pkcs11Module } from "@/lib/pkcs11/module";
import { TokenSession } from "@/lib/pkcs11/session";
import { listTokens, type TokenFacts } from "@/lib/pkcs11/slots";
import { limitGuesses } from "../access/accounts/guess-limit";
import type { Principal } from "../access/principal";
import { runtime } from "../base/runtime";

declare module "../base/runtime" {
  interface Wiring {
    /** The console's bundles do not know where the command keeps the script that this runs. */
    startPkcs11Module(settings: ModuleSettings): Promise<Pkcs11Module>;
  }
}

export type TokenName = Pick<TokenFacts, "label" | "serial">;

export const hardwareTokenId = ({ serial, label }: TokenName): string => `${serial}/${label}`;

/** Starts the module for `work`, and stops it again if that fails. */
export async function startingModule<T>(work: (pkcs11: Pkcs11Module) => Promise<T>): Promise<T> {
  const { config, wiring } = runtime();
  const { pkcs11Module: path, pkcs11TimeoutMs: timeoutMs } = config;
  if (!path) {
    throw new KeyloftError(
      "configuration",
      "This server has no PKCS#11 module. Start it with the path of the token's library in KEYLOFT_PKCS11_MODULE.",
    );
  }
  const pkcs11 = await wiring.startPkcs11Module({ path, timeoutMs });
  try {
    return await work(pkcs11);
  } catch (error) {
    pkcs11.close();
    throw error;
  }
}

/** The token that someone has named by its label, its serial number, or `hardwareTokenId`. */
async function openNamedToken(pkcs11: Pkcs11Module, name: string): Promise<TokenSession> {
  const tokens = await listTokens(pkcs11);
  const [token, twin] = tokens.filter((one) =>
    [hardwareTokenId(one), one.label, one.serial].includes(name),
  );
  if (token && !twin) return TokenSession.open(pkcs11, token);
  const present = tokens.map(({ label, serial }) => `"${label}" (${serial})`).join(", ") || "none";
  const problem = twin
    ? "Several tokens have that label, so give the serial number"
    : "There is no such token";
  throw new KeyloftError("invalid-input", `${problem}. Connected: ${visible(present)}.`, {
    field: "token",
  });
}

/**
 * The token that holds a key. Slots change when a token restarts, so it is known by its label and serial
 * number. A replica or a renamed token has only one of them, and must show the key's certificate too,
 * so that no other token is given the PIN.
 */
export async function openTokenOfKey(
  pkcs11: Pkcs11Module,
  { label, serial }: TokenName,
  certificate: Buffer,
): Promise<TokenSession> {
  const alike = (await listTokens(pkcs11)).filter(
    (one) => one.label === label || one.serial === serial,
  );
  const same = alike.find((one) => one.label === label && one.serial === serial);
  if (same) return TokenSession.open(pkcs11, same);
  for (const candidate of alike) {
    const session = await TokenSession.open(pkcs11, candidate);
    if ((await session.find({ ...CERTIFICATE, CKA_VALUE: certificate })).length > 0) return session;
  }
  throw new KeyloftError(
    "unavailable",
    `The token "${visible(label)}" is not connected to the server. Connect it, and try again.`,
  );
}

export function requireSpareTry({ label, finalTry }: TokenFacts): void {
  if (!finalTry) return;
  throw new KeyloftError(
    "unavailable",
    `One more wrong PIN would lock the token "${visible(label)}", so Keyloft tries none. Log in once with the token's own tools.`,
  );
}

const GUESSES = 5;

/** Tries a PIN that a person or script has just given, once. */
export async function logInAs(
  principal: Principal,
  session: TokenSession,
  pin: string,
): Promise<void> {
  requireSpareTry(session.token);
  const subject = `hardware token ${hardwareTokenId(session.token)} ${principal.userId}`;
  await limitGuesses({ [subject]: GUESSES }, () => session.logIn(pin));
}

/** A logged-in session for a form that has the fields `token` and `pin`. The caller closes its module. */
export function openTokenAs(
  principal: Principal,
  name: string,
  pin: string | undefined,
): Promise<TokenSession> {
  if (pin === undefined)
    throw new KeyloftError("invalid-input", "Give the token's PIN.", { field: "pin" });
  return startingModule(async (pkcs11) => {
    const session = await openNamedToken(pkcs11, name);
    await inField("pin", () => logInAs(principal, session, pin));
    return session;
  });
}
