/** Which extensions an end certificate may have, and with what values. */
import { Asn1 } from "../asn1/reader";
import { constructedTag } from "../asn1/tags";
import * as der from "../asn1/writer";
import { type ExtensionName, EXTENSIONS, KEY_USAGES, PURPOSES } from "../extensions/identifiers";
import { extendedKeyUsage, findExtension, isCa, keyUsage } from "../extensions/read";
import { describeKey } from "../keys/keys";
import { extensionLabel, type Rule } from "../lint/rule";
import type { CertificateDraft, Extension } from "../x509/certificate";
import type { Publication } from "./issuer";
import { computeKeyId } from "./key-identifiers";
import { profileError } from "./profile-rules";
import { type Profile, usagesFor } from "./profiles";
import { DELEGATING_PURPOSES, purposeOids } from "./purposes";
import { publicationExtensions } from "./spec-extensions";

interface Context {
  readonly draft: CertificateDraft;
  readonly profile: Profile;
  readonly publication: Publication | undefined;
}

/** Whether an extension's value is allowed. */
type ValueCheck = (extension: Extension, context: Context) => boolean;

const anyValue: ValueCheck = () => true;

/** `cA` left out or FALSE, and no path length. `profile-ca` reports a `cA` of TRUE. */
const isPlainEndEntity: ValueCheck = ({ value }, { draft }) =>
  isCa(draft) || ["3000", "3003010100"].includes(value.toString("hex"));

/** It exempts its holder from revocation, so the holder may do nothing but sign OCSP responses. */
const isOnOcspSigner: ValueCheck = (_, { draft, profile }) =>
  profile.kind === "ocsp-signer" && extendedKeyUsage(draft)?.join() === PURPOSES.OCSPSigning.oid;

const isAuthoritysAddress: ValueCheck = ({ oid, value }, { publication }) =>
  publicationExtensions(publication).some((own) => own.oid === oid && own.value.equals(value));

const isComputedKeyId: ValueCheck = ({ value }, { draft }) =>
  value.equals(der.octetString(computeKeyId(draft.spki)));

/** With `cRLIssuer` someone else would sign its CRL, and with `reasons` some revocations would not count. */
const namesOnlyAddresses: ValueCheck = ({ value }) =>
  Asn1.parse(value).children.every(
    ({ children: fields }) => fields.length === 1 && fields[0]?.tag === constructedTag(0),
  );

/** The last three bits of the first byte make a TLS, email or object signing authority. */
const hasNoAuthorityType: ValueCheck = ({ value }) =>
  ((Asn1.parse(value).bits()[0] ?? 0) & 0x07) === 0;

/** Windows reads application policies in place of the extended key usage. */
const delegatesNothing: ValueCheck = ({ value }, { profile }) =>
  Asn1.parse(value).children.every((policy) => {
    const policyIdentifier = policy.at(0).oid();
    return (
      purposeOids(profile.kind).includes(policyIdentifier) ||
      !DELEGATING_PURPOSES.has(policyIdentifier)
    );
  });

function byOid(checks: Partial<Record<ExtensionName, ValueCheck>>): [string, ValueCheck][] {
  return Object.entries(checks).map(([name, check]) => [
    EXTENSIONS[name as ExtensionName].oid,
    check,
  ]);
}

/** All that a strict policy allows. Usages, purposes and names have rules of their own. */
const ALLOWED_WHEN_STRICT = new Map(
  byOid({
    basicConstraints: isPlainEndEntity,
    keyUsage: anyValue,
    extendedKeyUsage: anyValue,
    subjectAltName: anyValue,
    subjectKeyIdentifier: isComputedKeyId,
    authorityKeyIdentifier: anyValue,
    authorityInfoAccess: isAuthoritysAddress,
    crlDistributionPoints: isAuthoritysAddress,
    ocspNoCheck: isOnOcspSigner,
    tlsFeature: anyValue,
  }),
);

/** What any other policy allows under the `RESERVED_ARCS`. */
const ALLOWED_OTHERWISE = new Map([
  ...ALLOWED_WHEN_STRICT,
  ...byOid({
    subjectKeyIdentifier: anyValue,
    authorityInfoAccess: anyValue,
    subjectInfoAccess: anyValue,
    crlDistributionPoints: namesOnlyAddresses,
    freshestCrl: namesOnlyAddresses,
    issuerAltName: anyValue,
    certificatePolicies: anyValue,
    qcStatements: anyValue,
    privateKeyUsagePeriod: anyValue,
    subjectDirectoryAttributes: anyValue,
    netscapeCertType: hasNoAuthorityType,
    netscapeComment: anyValue,
    microsoftTemplate: anyValue,
    microsoftTemplateName: anyValue,
  }),
  ["1.3.6.1.5.5.7.1.2", anyValue], // Biometric information
  ["1.3.6.1.5.5.7.1.12", anyValue], // Logotypes
  ["1.3.6.1.4.1.311.21.10", delegatesNothing], // Microsoft application policies
  ["1.3.6.1.4.1.311.25.2", anyValue], // Microsoft security identifier, which is one more name
]);

/**
 * Clients act on extensions under these arcs without being set up to, so one that Keyloft does not
 * know may grant anything. Examples are proxy certificates and `noRevAvail`.
 */
const RESERVED_ARCS = [
  "2.5.29.", // X.509
  "1.3.6.1.5.5.7.", // PKIX
  "1.3.6.1.4.1.311.", // Microsoft
  "2.16.840.1.113730.", // Netscape
  "1.3.6.1.4.1.11129.2.4.", // Certificate Transparency
  "1.3.6.1.4.1.3536.", // Globus proxy certificates
];

function whyExtensionNotAllowed(
  extension: Extension,
  context: Context,
  strict: boolean,
): string | undefined {
  const allowsValue = (strict ? ALLOWED_WHEN_STRICT : ALLOWED_OTHERWISE).get(extension.oid);
  if (allowsValue) {
    return allowsValue(extension, context)
      ? undefined
      : `This profile does not allow the extension ${extensionLabel(extension)} as it was given. Leave it out.`;
  }
  return strict || RESERVED_ARCS.some((arc) => extension.oid.startsWith(arc))
    ? `This profile does not allow the extension ${extensionLabel(extension)}. Leave it out.`
    : undefined;
}

export function extensionRules(
  profile: Profile,
  strict: boolean,
  publication: Publication | undefined,
): Rule[] {
  return [
    profileError(profile, "profile-usages", (draft) => {
      const granted = usagesFor(profile.kind, describeKey(draft.spki).algorithm);
      // The lint rule `signs-without-being-ca` refuses keyCertSign.
      const refused = keyUsage(draft)?.find((usage) =>
        strict ? !granted.includes(usage) : usage === "cRLSign",
      );
      return refused && `This profile does not allow the usage "${KEY_USAGES[refused]}".`;
    }),
    profileError(profile, "profile-purposes", (draft) => {
      const granted = purposeOids(profile.kind);
      const others = extendedKeyUsage(draft)?.filter((oid) => !granted.includes(oid));
      if (!others || (strict && others.length > 0)) {
        return "This profile does not allow other purposes than its own.";
      }
      const delegating = others.map((oid) => DELEGATING_PURPOSES.get(oid)).find(Boolean);
      return (
        delegating &&
        `The purpose "${delegating}" gives power over other certificates or signatures, which this profile does not grant.`
      );
    }),
    profileError(profile, "profile-extensions", (draft) =>
      draft.extensions
        .map((one) => whyExtensionNotAllowed(one, { draft, profile, publication }, strict))
        .filter(Boolean)
        .slice(0, 5)
        .join(" "),
    ),
    {
      code: "crl-address-replaced",
      severity: "warning",
      citation: "RFC 5280 §4.2.1.13",
      check: (draft) =>
        !strict &&
        publication?.crlUrl !== undefined &&
        !findExtension(draft, "crlDistributionPoints")?.value.includes(publication.crlUrl) &&
        "It does not name the authority's own CRL address. Clients see its revocation only if you copy each CRL to the address that it names.",
    },
  ];
}
