import type { Keystore } from "../core/model";

/** The header of a BKS or UBER file, without its salt. */
export interface BksDetails {
  readonly version: number;
  readonly iterations: number;
}

declare module "../core/model" {
  interface Keystore {
    /** Private to this folder. */
    readonly bks?: BksDetails | undefined;
  }
}

const NEW_BKS: BksDetails = { version: 2, iterations: 10_000 };
/** Older releases of Bouncy Castle refuse an UBER file with more iterations. */
const NEW_UBER: BksDetails = { version: 1, iterations: 4096 };

export function detailsOf(store: Keystore): BksDetails {
  return store.bks ?? (store.format === "uber" ? NEW_UBER : NEW_BKS);
}
