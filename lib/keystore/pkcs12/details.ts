import type { Keystore } from "../core/model";
import type { Protection } from "./protection";

/** What only a PKCS#12 file has. */
export interface Pkcs12Details {
  readonly protection: Protection;
  /** Bags that are no entry, such as CRLs, with whether they lay in an encrypted part. */
  readonly otherBags: readonly { readonly bytes: Buffer; readonly encrypted: boolean }[];
  /** Whole parts that could not be decrypted, with this password or without one. */
  readonly closedParts: readonly Buffer[];
}

declare module "../core/model" {
  interface Keystore {
    /** Private to this folder. */
    readonly pkcs12?: Pkcs12Details | undefined;
  }
}

const NEW_FILE: Pkcs12Details = {
  protection: { keys: undefined, certificates: undefined, mac: undefined },
  otherBags: [],
  closedParts: [],
};

export function detailsOf(store: Keystore): Pkcs12Details {
  return store.pkcs12 ?? NEW_FILE;
}

export function protectedBy(store: Keystore, protection: Protection): Keystore {
  const integrity = protection.mac ? "verified" : "absent";
  return { ...store, integrity, pkcs12: { ...detailsOf(store), protection } };
}
