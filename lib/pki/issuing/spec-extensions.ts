/** The extensions that follow from a profile and from what was asked. */
import "reflect-metadata";
import { CertificatePolicyExtension } from "@peculiar/x509";
import * as der from "../asn1/writer";
import { rememberRecent } from "../base/remember-recent";
import {
  type AccessDescription,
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
import { generalName } from "../extensions/general-name-parser";
import { ACCESS_METHODS } from "../extensions/identifiers";
import { findExtension } from "../extensions/read";
import type { KeyAlgorithm } from "../keys/key-algorithms";
import { describeKey, samePublicKey } from "../keys/keys";
import type { Extension } from "../x509/certificate";
import type { Issuer, Publication } from "./issuer";
import { keyIdOf, subjectKeyIdExtension, withoutKeyIds } from "./key-identifiers";
import { makesAuthority, type ProfileKindId, usagesFor } from "./profiles";
import { purposeOids } from "./purposes";
import { type CertificateSpec, requestOf, spkiOf, type SubjectAndNames } from "./spec";

/** There are only so many kinds, key algorithms and path lengths, so each is encoded once. */
const encodedByKind = new Map<string, readonly Extension[]>();

function kindExtensions(
  kind: ProfileKindId,
  keyAlgorithm: KeyAlgorithm | undefined,
  pathLength: number | undefined,
): readonly Extension[] {
  const key = [kind, keyAlgorithm, pathLength].join();
  const known = encodedByKind.get(key);
  if (known) return known;
  const extensions = [
    extension(
      "basicConstraints",
      encodeBasicConstraints(makesAuthority({ kind }), pathLength),
      true,
    ),
    extension("keyUsage", encodeKeyUsage(usagesFor(kind, keyAlgorithm)), true),
  ];
  const purposes = purposeOids(kind);
  if (purposes.length > 0) {
    // RFC 3161 §2.3 wants it critical for timestamping.
    extensions.push(
      extension("extendedKeyUsage", encodePurposes(purposes), kind === "timestamping"),
    );
  }
  if (kind === "ocsp-signer") extensions.push(extension("ocspNoCheck", der.NULL));
  encodedByKind.set(key, extensions);
  return extensions;
}

/** Takes the address of the issuer's certificate, then a space and that of its responder if it has one. */
const infoAccessExtension = rememberRecent((urls) => {
  const [certificateUrl = "", ocspUrl] = urls.split(" ");
  const access = (method: keyof typeof ACCESS_METHODS, url: string): AccessDescription => ({
    method: ACCESS_METHODS[method].oid,
    location: generalName("uri", url),
  });
  const ocsp = ocspUrl ? [access("ocsp", ocspUrl)] : [];
  return extension(
    "authorityInfoAccess",
    encodeInfoAccess([...ocsp, access("caIssuers", certificateUrl)]),
  );
});

const crlAddressExtension = rememberRecent((url) =>
  extension("crlDistributionPoints", encodeDistributionPoint([generalName("uri", url)])),
);

export function publicationExtensions(publication: Publication | undefined): Extension[] {
  if (!publication) return [];
  const { certificateUrl, crlUrl, ocspUrl = "" } = publication;
  return [
    infoAccessExtension(`${certificateUrl} ${ocspUrl}`),
    ...(crlUrl ? [crlAddressExtension(crlUrl)] : []),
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

/**
 * The subject key identifier, unless it is to be computed. An authority keeps the one that it has,
 * so that what it issued verifies under a cross-certificate too. A requester does not choose the
 * identifier of an end certificate, even when its extensions are honoured.
 */
function chosenKeyId(spec: CertificateSpec, issuer: Issuer): Extension | undefined {
  const request = requestOf(spec);
  const requested = request && findExtension(request, "subjectKeyIdentifier");
  const given = findExtension({ extensions: spec.extensions ?? [] }, "subjectKeyIdentifier");
  if (given && given !== requested) return given;
  if (!makesAuthority(spec.profile)) return undefined;
  const sameAuthority = [...issuer.chain, ...(issuer.otherAuthorities ?? [])].find(({ spki }) =>
    samePublicKey(spki, spkiOf(spec)),
  );
  return sameAuthority ? subjectKeyIdExtension(keyIdOf(sameAuthority)) : requested;
}

export function extensionsFor(
  spec: CertificateSpec,
  { subject, names }: SubjectAndNames,
  issuer: Issuer,
): Extension[] {
  const { profile, nameConstraints: constraints, policies = [] } = spec;
  const isRoot = issuer.chain.length === 0;
  const pathLength = spec.pathLength ?? (isRoot ? undefined : 0);
  const constrained = constraints && constraints.permitted.length + constraints.excluded.length > 0;
  const wanted = [
    ...kindExtensions(profile.kind, describeKey(spkiOf(spec)).algorithm, pathLength),
    names.length > 0 &&
      extension("subjectAltName", encodeGeneralNames(names), subject.rdns.length === 0),
    constrained && extension("nameConstraints", encodeNameConstraints(constraints), true),
    policies.length > 0 && policiesExtension(policies),
    ...publicationExtensions(issuer.publication),
    ...withoutKeyIds(spec.extensions ?? []),
    chosenKeyId(spec, issuer),
  ];
  return mergeExtensions(wanted.filter((one) => typeof one === "object"));
}
