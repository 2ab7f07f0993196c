import type { DigestName } from "@/lib/pki/pbe/digests";
import type { Kdf } from "@/lib/pki/pbe/kdf";
import type { Keystore } from "../core/model";

export interface Derivation {
  readonly kdf: Kdf;
  /** An application that loads the file with its own settings has this compared too. */
  readonly saltBytes: number;
  /** For scrypt: whether `p` is obeyed. Bouncy Castle 1.72 writes it, but uses `r` in its place. */
  readonly obeysP?: boolean;
}

export interface Encryption extends Derivation {
  /** Of AES-256. */
  readonly mode: "CCM" | "KWP";
}

export interface Mac extends Derivation {
  readonly kind: "mac";
  readonly digest: DigestName;
  readonly keyBytes: number;
}

export interface Signature {
  readonly kind: "signature";
  /** Such as `SHA512withECDSA`. */
  readonly name: string;
}

/** What only a BCFKS file has. */
export interface BcfksDetails {
  readonly encryption: Encryption;
  readonly integrity: Mac | Signature;
  readonly creationDate?: Buffer | undefined;
  readonly comment?: Buffer | undefined;
  /** Objects of types that are not known here. */
  readonly otherObjects: readonly { readonly identifier: string; readonly bytes: Buffer }[];
}

/** The fields of an ObjectData that other formats have no place for, as they were encoded. */
export interface ObjectDetails {
  readonly type: number;
  readonly creationDate: Buffer;
  readonly comment: Buffer | undefined;
}

declare module "../core/model" {
  interface Keystore {
    /** Private to this folder. */
    readonly bcfks?: BcfksDetails | undefined;
  }
  interface EntryBase {
    /** Private to this folder. */
    readonly bcfks?: ObjectDetails | undefined;
  }
}

/** Bouncy Castle's default. */
export const USUAL_ITERATIONS = 51_200;
export const USUAL_DERIVATION: Derivation = {
  kdf: { kind: "pbkdf2", digest: "sha512", iterations: USUAL_ITERATIONS },
  saltBytes: 64,
};

const NEW_FILE: BcfksDetails = {
  encryption: { ...USUAL_DERIVATION, mode: "CCM" },
  integrity: { ...USUAL_DERIVATION, kind: "mac", digest: "sha512", keyBytes: 64 },
  otherObjects: [],
};

export function detailsOf(store: Keystore): BcfksDetails {
  return store.bcfks ?? NEW_FILE;
}
