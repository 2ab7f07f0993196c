/** Rules on how the subject is encoded. */
import { isUtf8 } from "node:buffer";
import { Asn1 } from "../asn1/reader";
import { Tag } from "../asn1/tags";
import * as der from "../asn1/writer";
import { visible } from "../base/visible-text";
import { findExtension, isCa } from "../extensions/read";
import {
  keywordOf,
  type Name,
  NAME_ATTRIBUTES,
  type NameAttribute,
  type NameKeyword,
  nameValues,
} from "../x509/name";
import type { Rule } from "./rule";

/** The upper bounds of RFC 5280 appendix A.1, in characters. */
export const MAX_ATTRIBUTE_LENGTH: Partial<Record<NameKeyword, number>> & { CN: number } = {
  CN: 64,
  O: 64,
  OU: 64,
  T: 64,
  SERIALNUMBER: 64,
  L: 128,
  ST: 128,
  EMAILADDRESS: 255,
  SURNAME: 32_768,
  GIVENNAME: 32_768,
  INITIALS: 32_768,
  GENERATION: 32_768,
};

/** The string types that OpenSSL loads in a name. */
const STRING_TAGS: readonly number[] = [
  Tag.utf8String,
  Tag.printableString,
  Tag.ia5String,
  Tag.numericString,
  Tag.t61String,
  Tag.bmpString,
  Tag.universalString,
];

function labelOf({ oid }: NameAttribute): string {
  const keyword = keywordOf(oid);
  return keyword ? NAME_ATTRIBUTES[keyword].label : oid;
}

/** Whether every client reads the same value from it as Keyloft does. */
function isUnambiguous({ oid, text, valueDer }: NameAttribute): boolean {
  const { tag, content } = Asn1.parse(valueDer);
  // A few attributes are not text, such as postalAddress and x500UniqueIdentifier.
  if (tag === Tag.sequence || tag === Tag.bitString) return keywordOf(oid) === undefined;
  if (text === undefined || !STRING_TAGS.includes(tag)) return false;
  return tag === Tag.utf8String ? isUtf8(content) : !/\p{Surrogate}/u.test(text);
}

/** X.680 §41.4. Clients let `*` and `&` pass, since public authorities have used them. */
function fitsStringType({ oid, text = "", valueDer: [tag] }: NameAttribute): boolean {
  if (oid === NAME_ATTRIBUTES.EMAILADDRESS.oid && tag !== Tag.ia5String) return false;
  if (tag === Tag.printableString) return /^[A-Za-z0-9 '()+,\-./:=?*&]*$/.test(text);
  if (tag === Tag.numericString) return /^[\d ]*$/.test(text);
  return tag !== Tag.ia5String || /^\p{ASCII}*$/u.test(text);
}

/** DER is the shortest encoding, so any other has a different length. */
function isDer(name: Name): boolean {
  const rdns = name.rdns.map((rdn) =>
    der.setOf(rdn.map(({ oid, valueDer }) => der.sequence(der.oid(oid), valueDer))),
  );
  return der.sequenceOf(rdns).length === name.der.length;
}

function lengthProblem(attribute: NameAttribute): string | undefined {
  const keyword = keywordOf(attribute.oid);
  const most = keyword && MAX_ATTRIBUTE_LENGTH[keyword];
  if (!most || attribute.text === undefined) return undefined;
  const { length } = [...attribute.text];
  if (length >= 1 && length <= most) return undefined;
  return `"${labelOf(attribute)}" in the subject has ${length} characters. It may have from 1 to ${most}, and strict clients refuse others.`;
}

export const SUBJECT_RULES: readonly Rule[] = [
  {
    code: "nameless",
    severity: "error",
    citation: "RFC 5280 §4.1.2.6",
    check: (certificate) =>
      certificate.subject.rdns.length === 0 &&
      (isCa(certificate) || !findExtension(certificate, "subjectAltName")?.critical) &&
      "The subject is empty. That is allowed only with critical alternative names, and never for an authority.",
  },
  {
    code: "malformed-subject",
    severity: "error",
    citation: "RFC 5280 §4.1.2.4",
    check: ({ subject }) => {
      if (subject.rdns.some((rdn) => rdn.length === 0)) {
        return "The subject has an empty part, which some clients skip and others refuse.";
      }
      const ambiguous = subject.rdns.flat().find((attribute) => !isUnambiguous(attribute));
      return (
        ambiguous &&
        `"${labelOf(ambiguous)}" in the subject is not encoded as text that every client can read.`
      );
    },
  },
  {
    code: "hidden-characters",
    severity: "error",
    citation: "RFC 4518 §2.2; RFC 5280 §8",
    check: ({ subject }) =>
      subject.rdns.flat().some(({ text = "" }) => /[\p{Cc}\p{Bidi_Control}]/u.test(text)) &&
      "The subject holds control characters, which can make it read as another name.",
  },
  {
    code: "subject-string-type",
    severity: "warning",
    citation: "X.680 §41",
    check: ({ subject }) => {
      const misfit = subject.rdns.flat().find((attribute) => !fitsStringType(attribute));
      return (
        misfit &&
        `"${labelOf(misfit)}" in the subject is in the wrong type of string, so strict clients refuse it.`
      );
    },
  },
  {
    code: "subject-not-der",
    severity: "warning",
    citation: "RFC 5280 §4.1",
    check: ({ subject }) =>
      !isDer(subject) &&
      "The subject is not in DER, so Java and other strict clients may refuse it.",
  },
  {
    code: "subject-length",
    severity: "warning",
    citation: "RFC 5280 appendix A.1",
    check: ({ subject }) => subject.rdns.flat().map(lengthProblem).find(Boolean),
  },
  {
    code: "country-code",
    severity: "warning",
    citation: "RFC 5280 appendix A.1",
    check: ({ subject }) => {
      const country = nameValues(subject, "C").find((value) => !/^[A-Za-z]{2}$/.test(value));
      return country && `The country "${visible(country)}" should be a two-letter code.`;
    },
  },
];
