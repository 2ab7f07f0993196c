/** The one exception to "passwords are not stored": those of a managed keystore, sealed. */
import { toBuffer, toBytes } from "../base/db";
import { runtime } from "../base/runtime";
import { padded } from "../keystores/passwords";

type Kind = "keystore" | "key";

const purposeOf = (kind: Kind, keystoreId: string): string =>
  `managed ${kind} password ${keystoreId}`;

export function sealPassword(
  kind: Kind,
  keystoreId: string,
  password: string,
): Uint8Array<ArrayBuffer> {
  return toBytes(runtime().keyring.seal(padded(password), purposeOf(kind, keystoreId)));
}

export function openPassword(kind: Kind, keystoreId: string, sealed: Uint8Array): string {
  const text = runtime().keyring.open(toBuffer(sealed), purposeOf(kind, keystoreId));
  return JSON.parse(text.toString()) as string;
}
