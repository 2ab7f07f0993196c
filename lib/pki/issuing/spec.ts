/** What someone asks an authority for. */
import type { GeneralName } from "../extensions/general-name";
import { type NameConstraints, subjectAltNames, unlessDamaged } from "../extensions/read";
import { MAX_ATTRIBUTE_LENGTH } from "../lint/subject-rules";
import type { CertificateRequest } from "../objects/request";
import type { Extension } from "../x509/certificate";
import { type Name, nameValues } from "../x509/name";
import { nameFromFields } from "../x509/name-parser";
import { distinctNames, parseHostNames } from "./host-names";
import { type Profile, PROFILE_KINDS } from "./profiles";

export interface CertificateSpec {
  readonly profile: Profile;
  /** A request, or the SubjectPublicKeyInfo of a key that is known to be the subject's. */
  readonly key: CertificateRequest | Buffer;
  /** Replaces the request's subject. */
  readonly subject?: Name;
  /** Replaces the request's alternative names. */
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

export interface SubjectAndNames {
  readonly subject: Name;
  readonly names: readonly GeneralName[];
}

export function requestOf({ key }: CertificateSpec): CertificateRequest | undefined {
  return Buffer.isBuffer(key) ? undefined : key;
}

export function spkiOf({ key }: CertificateSpec): Buffer {
  return Buffer.isBuffer(key) ? key : key.spki;
}

/** Many requests name their host or mailbox only in the subject, where clients no longer look. */
function alternativeNamesFrom(subject: Name, { kind }: Profile): GeneralName[] {
  const candidates = {
    hosts: nameValues(subject, "CN").filter((name) =>
      /^[\p{L}\p{M}\p{N}_*.-]+$|^[\da-f:]+$/iu.test(name),
    ),
    email: nameValues(subject, "EMAILADDRESS"),
    title: [],
  }[PROFILE_KINDS[kind].names];
  return distinctNames(
    candidates.flatMap((name) => unlessDamaged(() => parseHostNames(name)) ?? []),
  );
}

/** The subject and the alternative names. When one of them is not given, it follows from the other. */
export function resolveNames(spec: CertificateSpec): SubjectAndNames {
  const request = requestOf(spec);
  const subject = spec.subject ?? request?.subject;
  const asked = spec.names ?? (request ? subjectAltNames(request) : []);
  const names = asked.length === 0 && subject ? alternativeNamesFrom(subject, spec.profile) : asked;
  if (subject && subject.rdns.length > 0) return { subject, names };
  const commonName = names.find(
    ({ type, value }) =>
      ["dns", "ip", "email"].includes(type) && value.length <= MAX_ATTRIBUTE_LENGTH.CN,
  )?.value;
  return { subject: nameFromFields({ commonName }), names };
}
