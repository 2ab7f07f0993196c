/** What someone asks an authority for, and the extensions that follow from it. */
import "reflect-metadata";
import { CertificatePolicyExtension } from "@peculiar/x509";
import * as der from "../asn1/writer";
import type { Extension } from "../certificate";
import {
  encodeBasicConstraints,
  encodeDistributionPoint,
  encodeGeneralNames,
  encodeInfoAccess,
  encodeKeyUsage,
  encodeNameConstraints,
  encodePurposes,
  extension,
  mergeExtensions,
} from "../extensions/build";
import type { GeneralName } from "../extensions/general-name";
import { generalName } from "../extensions/general-name-parser";
import { ACCESS_METHODS, PURPOSES } from "../extensions/identifiers";
import { type NameConstraints, subjectAltNames, unlessDamaged } from "../extensions/read";
import { describeKey } from "../keys";
import { hostLikeCommonNames } from "../lint/name-rules";
import { type Name, nameValues } from "../name";
import { nameFromFields } from "../name-parser";
import type { CertificateRequest } from "../request";
import { parseHostNames } from "./host-names";
import { makesAuthority, type Profile, PROFILE_KINDS, usagesFor } from "./profiles";

export interface CertificateSpec {
  readonly profile: Profile;
  /** A request, or the SubjectPublicKeyInfo of a key that is known to be the subject's. */
  readonly key: CertificateRequest | Buffer;
  /** These two replace what the request asks for. */
  readonly subject?: Name;
  readonly names?: readonly GeneralName[];
  readonly days?: number;
  readonly notBefore?: Date;
  readonly serial?: bigint;
  readonly signatureAlgorithm?: string;
  /** For an authority. By default a root has no limit, and any other may have none below it. */
  readonly pathLength?: number;
  readonly nameConstraints?: NameConstraints;
  readonly policies?: readonly string[];
  /** Each replaces the profile's extension of the same type. */
  readonly extensions?: readonly Extension[];
}

/** Where an authority's own certificate and CRL can be fetched. */
export interface Publication {
  readonly certificateUrl: string;
  readonly crlUrl: string | undefined;
}

/** RFC 5280 appendix A.1, `ub-common-name`. */
const COMMON_NAME_LENGTH = 64;

export function requestOf({ key }: CertificateSpec): CertificateRequest | undefined {
  return Buffer.isBuffer(key) ? undefined : key;
}

export function spkiOf({ key }: CertificateSpec): Buffer {
  return Buffer.isBuffer(key) ? key : key.spki;
}

/** Many requests name their host or mailbox only in the subject, where clients no longer look. */
function namesInSubject({ profile }: CertificateSpec, subject: Name): GeneralName[] {
  const { names } = PROFILE_KINDS[profile.kind];
  const oneWord = nameValues(subject, "CN").filter((name) => /^[a-z][a-z0-9-]*$/.test(name));
  const found = {
    hosts: [...hostLikeCommonNames({ subject }), ...oneWord],
    email: nameValues(subject, "EMAILADDRESS"),
    title: [],
  };
  return unlessDamaged(() => parseHostNames(found[names].join(" "))) ?? [];
}

export function identityOf(spec: CertificateSpec): {
  subject: Name;
  names: readonly GeneralName[];
} {
  const request = requestOf(spec);
  const given = spec.subject ?? request?.subject;
  const asked = spec.names ?? (request ? subjectAltNames(request) : []);
  const names = asked.length === 0 && given ? namesInSubject(spec, given) : asked;
  if (given && given.rdns.length > 0) return { subject: given, names };
  const commonName = names.find(
    ({ type, value }) =>
      ["dns", "ip", "email"].includes(type) && value.length <= COMMON_NAME_LENGTH,
  )?.value;
  return { subject: nameFromFields({ commonName }), names };
}

function publicationExtensions({ certificateUrl, crlUrl }: Publication): Extension[] {
  const issuer = {
    method: ACCESS_METHODS.caIssuers.oid,
    location: generalName("uri", certificateUrl),
  };
  return [
    extension("authorityInfoAccess", encodeInfoAccess([issuer])),
    ...(crlUrl
      ? [extension("crlDistributionPoints", encodeDistributionPoint([generalName("uri", crlUrl)]))]
      : []),
  ];
}

function policiesExtension(policies: readonly string[]): Extension {
  // The library encodes any text at all, so each OID is checked first.
  policies.forEach(der.oid);
  return extension(
    "certificatePolicies",
    Buffer.from(new CertificatePolicyExtension([...new Set(policies)]).value),
  );
}

export function extensionsOf(
  spec: CertificateSpec,
  root: boolean,
  publication?: Publication,
): Extension[] {
  const { profile, nameConstraints: constraints, policies = [] } = spec;
  const { subject, names } = identityOf(spec);
  const purposes = PROFILE_KINDS[profile.kind].purposes.map((purpose) => PURPOSES[purpose].oid);
  const pathLength = spec.pathLength ?? (root ? undefined : 0);
  const constrained = constraints && constraints.permitted.length + constraints.excluded.length > 0;
  const wanted = [
    extension(
      "basicConstraints",
      encodeBasicConstraints(makesAuthority(profile), pathLength),
      true,
    ),
    extension(
      "keyUsage",
      encodeKeyUsage(usagesFor(profile.kind, describeKey(spkiOf(spec)).algorithm)),
      true,
    ),
    // RFC 3161 §2.3 wants it critical for timestamping.
    purposes.length > 0 &&
      extension("extendedKeyUsage", encodePurposes(purposes), profile.kind === "timestamping"),
    names.length > 0 &&
      extension("subjectAltName", encodeGeneralNames(names), subject.rdns.length === 0),
    constrained && extension("nameConstraints", encodeNameConstraints(constraints), true),
    policies.length > 0 && policiesExtension(policies),
    profile.kind === "ocsp-signer" && extension("ocspNoCheck", der.NULL),
    ...(publication ? publicationExtensions(publication) : []),
    ...(spec.extensions ?? []),
  ];
  return mergeExtensions(wanted.filter((one) => typeof one === "object"));
}
