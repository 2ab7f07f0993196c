/** The code of each row of `core/formats.ts`. No other file imports from a format's folder. */
import { bcfksCodec } from "./bcfks/codec";
import { bksCodec, uberCodec } from "./bks/codec";
import type { Codec, OtherItem } from "./core/codec";
import type { KeystoreFormat } from "./core/formats";
import { keyEntries, type Keystore } from "./core/model";
import { jceksCodec, jksCodec } from "./jks/codec";
import { pkcs12Codec } from "./pkcs12/codec";

export const CODECS: Readonly<Record<KeystoreFormat, Codec>> = {
  pkcs12: pkcs12Codec,
  jks: jksCodec,
  jceks: jceksCodec,
  bks: bksCodec,
  uber: uberCodec,
  bcfks: bcfksCodec,
};

export function otherItems(store: Keystore): OtherItem[] {
  return CODECS[store.format].otherItems?.(store) ?? [];
}

export function closedPartCount(store: Keystore): number {
  return CODECS[store.format].closedPartCount?.(store) ?? 0;
}

export function integrityWeakness(store: Keystore): string | undefined {
  return CODECS[store.format].integrityWeakness?.(store);
}

export function passwordCovers(store: Keystore): "file" | "keys" | "nothing" {
  return CODECS[store.format].passwordCovers?.(store) ?? "file";
}

/** Whether any private or secret key is in the file, or may be in a part that is not understood. */
export function mayHoldKeys(store: Keystore): boolean {
  return keyEntries(store).length + otherItems(store).length + closedPartCount(store) > 0;
}
