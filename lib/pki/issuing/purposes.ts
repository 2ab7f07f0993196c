/** Extended key usages, as policy sees them. */
import { PURPOSES } from "../extensions/identifiers";
import { PROFILE_KINDS, type ProfileKindId } from "./profiles";

export function purposeOids(kind: ProfileKindId): string[] {
  return PROFILE_KINDS[kind].purposes.map((purpose) => PURPOSES[purpose].oid);
}

/** Purposes whose holder speaks for the authority, or vouches for other certificates or signatures. */
export const DELEGATING_PURPOSES: ReadonlyMap<string, string> = new Map([
  [PURPOSES.anyExtendedKeyUsage.oid, PURPOSES.anyExtendedKeyUsage.label],
  [PURPOSES.OCSPSigning.oid, PURPOSES.OCSPSigning.label],
  [PURPOSES.timeStamping.oid, PURPOSES.timeStamping.label],
  ["1.3.6.1.5.5.7.3.10", "Data validation and certification server"],
  ["1.3.6.1.5.5.7.3.15", "SCVP server"],
  ["1.3.6.1.5.5.7.3.27", "CMC certificate authority"],
  ["1.3.6.1.5.5.7.3.28", "CMC registration authority"],
  ["1.3.6.1.5.5.7.3.29", "CMC archive server"],
  ["1.3.6.1.5.5.7.3.32", "CMP key generation authority"],
  ["1.3.6.1.4.1.11129.2.4.4", "Precertificate signing"],
  ["1.3.6.1.4.1.311.10.3.1", "Microsoft trust list signing"],
  ["1.3.6.1.4.1.311.10.3.2", "Microsoft timestamping"],
  ["1.3.6.1.4.1.311.10.3.9", "Microsoft root list signing"],
  ["1.3.6.1.4.1.311.10.3.10", "Microsoft qualified subordination"],
  ["1.3.6.1.4.1.311.10.3.11", "Microsoft key recovery"],
  ["1.3.6.1.4.1.311.10.12.1", "Microsoft any application policy"],
  ["1.3.6.1.4.1.311.20.2.1", "Microsoft enrolment agent"],
  ["1.3.6.1.4.1.311.21.5", "Microsoft private key archival"],
  ["1.3.6.1.4.1.311.21.6", "Microsoft key recovery agent"],
]);
