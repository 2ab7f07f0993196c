import type { Certificate } from "../x509/certificate";

/** Where an authority's own certificate and CRL can be fetched, and where its responder answers. */
export interface Publication {
  readonly certificateUrl: string;
  readonly crlUrl: string | undefined;
  readonly ocspUrl?: string;
}

/** What planning needs to know of the authority that will sign. */
export interface Issuer {
  /** The authority's certificate and those above it. Empty when a root signs itself. */
  readonly chain: readonly Certificate[];
  readonly publication?: Publication;
  /** Whether it is limited to some profiles. Options then cannot make one imitate another. */
  readonly restricted?: boolean;
  /** The only names that the caller may have certified. Undefined is any name, and empty is none. */
  readonly grantedNames?: string;
  /** The certificates of other authorities, whose names and keys are protected like its own. */
  readonly otherAuthorities?: readonly Certificate[];
  /** Set when it has used serial numbers that are not known, and the caller is not trusted to avoid them. */
  readonly refusesChosenSerial?: boolean;
}
