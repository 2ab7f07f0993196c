/** A module's slots, and what the token in each says of itself before any login. */
import { endianness } from "node:os";
import type { Pkcs11Module } from "./module";

/** A CK_ULONG as the module wrote it, which is how handles travel too. */
export type Handle = Buffer;

export function numberOf(value: Buffer): number {
  const bytes = endianness() === "LE" ? Buffer.from(value).reverse() : value;
  return Number.parseInt(bytes.toString("hex"), 16);
}

export interface TokenFacts {
  readonly slot: Handle;
  readonly label: string;
  readonly serial: string;
  readonly model: string;
  readonly initialised: boolean;
  readonly readOnly: boolean;
  readonly needsPin: boolean;
  readonly wrongPinSinceLogin: boolean;
  /** One more wrong PIN would lock it. */
  readonly finalTry: boolean;
}

interface TokenInfo {
  readonly label: string;
  readonly serialNumber: string;
  readonly manufacturerID: string;
  readonly model: string;
  readonly flags: number;
}

const unpadded = (field: string): string => field.replaceAll("\0", " ").trim();

export function listSlots(pkcs11: Pkcs11Module, which: "all" | "filled"): Promise<Handle[]> {
  return pkcs11.call("C_GetSlotList", which === "filled");
}

export async function describeToken(pkcs11: Pkcs11Module, slot: Handle): Promise<TokenFacts> {
  const info = await pkcs11.call<TokenInfo>("C_GetTokenInfo", slot);
  const has = (flag: string): boolean => (info.flags & pkcs11.constant(flag)) !== 0;
  return {
    slot,
    label: unpadded(info.label),
    serial: unpadded(info.serialNumber),
    model: `${unpadded(info.manufacturerID)} ${unpadded(info.model)}`,
    initialised: has("CKF_TOKEN_INITIALIZED"),
    readOnly: has("CKF_WRITE_PROTECTED"),
    needsPin: has("CKF_LOGIN_REQUIRED"),
    wrongPinSinceLogin: has("CKF_USER_PIN_COUNT_LOW"),
    finalTry: has("CKF_USER_PIN_FINAL_TRY"),
  };
}

/** Those that are ready for use. One that cannot be read does not hide the others. */
export async function listTokens(pkcs11: Pkcs11Module): Promise<TokenFacts[]> {
  const tokens: TokenFacts[] = [];
  for (const slot of await listSlots(pkcs11, "filled")) {
    try {
      tokens.push(await describeToken(pkcs11, slot));
    } catch (error) {
      if (pkcs11.closed) throw error;
    }
  }
  return tokens.filter(({ initialised }) => initialised);
}
