/** The fields of the issuing form and the API, and the certificate spec that they make. */
import { z } from "zod";
import { isOid } from "@/lib/pki/asn1/writer";
import { inField, KeyloftError } from "@/lib/pki/base/error";
import { visible } from "@/lib/pki/base/visible-text";
import { encodeDistributionPoint, extension } from "@/lib/pki/extensions/build";
import { parseExtensionOptions } from "@/lib/pki/extensions/keytool-option";
import { openRequest } from "@/lib/pki/input/read";
import { parseHostNames, parseUrls } from "@/lib/pki/issuing/host-names";
import { type Profile, PROFILE_KINDS } from "@/lib/pki/issuing/profiles";
import { type CertificateSpec, resolveNames } from "@/lib/pki/issuing/spec";
import { parseStartDate } from "@/lib/pki/issuing/validity";
import { describeKey } from "@/lib/pki/keys/keys";
import type { CertificateRequest } from "@/lib/pki/objects/request";
import type { Extension } from "@/lib/pki/x509/certificate";
import { type Name, nameValues } from "@/lib/pki/x509/name";
import { nameFromFields, parseName } from "@/lib/pki/x509/name-parser";
import { signatureAlgorithmFor } from "@/lib/pki/x509/signature";
import {
  constraintFields,
  constraintsOf,
  daysInput,
  idInput,
  keyInput,
  linesInput,
  optional,
  optionalContentInput,
  passwordFields,
  textInput,
  wholeNumber,
} from "../authorities/inputs";
import { labelInput } from "../base/input";

const TEXT_LENGTH = 100_000;

const optionalLabel = optional(labelInput);

/** Text, or from JSON a list. A list stays one, since its members may hold commas. */
const textOrListInput = optional(
  z
    .union([z.string(), z.array(z.string())])
    .refine((value) => String(value).length <= TEXT_LENGTH, "This is too long."),
);

export const subjectFields = {
  /** In keytool's `-dname` form. It replaces the fields below. */
  subject: textInput,
  commonName: optionalLabel,
  organisation: optionalLabel,
  organisationalUnit: optionalLabel,
  locality: optionalLabel,
  state: optionalLabel,
  country: optional(
    z
      .string()
      .trim()
      .regex(/^[A-Za-z]{2}$/, "Use a two-letter code, such as US or DE."),
  ),
};

export const issueInput = z.object({
  authorityId: idInput,
  profile: labelInput.default("tls-server"),
  /** Host names, addresses and email addresses. They replace those in the request. */
  names: textOrListInput,
  /** A certificate request. Without one, a key is generated. */
  csr: optionalContentInput,
  key: keyInput,
  days: daysInput,
  ...subjectFields,
  startDate: textInput,
  /** In hex. */
  serial: optional(
    z
      .string()
      .trim()
      .regex(
        /^(?:0x)?[0-9a-f](?:[: ]?[0-9a-f]){0,63}$/i,
        "Give the serial number in hex, such as 1A2B.",
      ),
  ),
  signatureAlgorithm: optionalLabel,
  /** keytool's `-ext` values, one to a line. */
  extensions: linesInput,
  crlUrls: textOrListInput,
  policies: linesInput,
  pathLength: wholeNumber(0, 15),
  ...constraintFields,
  ...passwordFields,
});

export type IssueInput = z.output<typeof issueInput>;

/** Undefined when nothing was typed. `fallback` is the common name when only other parts were. */
export function subjectOf(
  { subject, ...fields }: z.output<z.ZodObject<typeof subjectFields>>,
  fallback?: string,
): Promise<Name | undefined> {
  return inField("subject", () => {
    if (subject) return parseName(subject);
    if (nameFromFields(fields).rdns.length === 0) return undefined;
    return nameFromFields({ ...fields, commonName: fields.commonName ?? fallback });
  });
}

export function requestIn({
  csr,
}: Pick<IssueInput, "csr">): Promise<CertificateRequest | undefined> {
  return inField("csr", async () => {
    if (csr === undefined) return undefined;
    const leftOutOfFile: string[] = [];
    const request = await openRequest(csr, (notice) => leftOutOfFile.push(notice));
    const key = describeKey(request.spki);
    if (!key.algorithm)
      throw new KeyloftError(
        "unsupported",
        `Keyloft cannot certify this kind of key: ${key.label}.`,
      );
    return Object.assign(request, { leftOutOfFile });
  });
}

function parsePolicies(text = ""): string[] {
  const oids = text.split(/[\s,;]+/).filter(Boolean);
  const wrong = oids.find((oid) => !isOid(oid));
  if (wrong) {
    throw new KeyloftError(
      "invalid-input",
      `"${visible(wrong)}" is not an OID like 1.3.6.1.4.1.99999.1.`,
    );
  }
  return oids;
}

function crlAddressExtensions(list: string | string[] = []): Extension[] {
  const urls = parseUrls(list);
  return urls.length > 0 ? [extension("crlDistributionPoints", encodeDistributionPoint(urls))] : [];
}

/** One option to a line, or pasted from a command line with `-ext` before each. */
function splitExtensionOptions(text = ""): string[] {
  return text
    .split(/[\r\n]|(?:^|\s)-ext\s/)
    .map((line) =>
      line
        .trim()
        .replace(/\s\\$|^\\$/, "")
        .trim()
        .replace(/^(["'])(.*)\1$/, "$2"),
    )
    .filter(Boolean);
}

export async function certificateSpecOf(
  input: IssueInput,
  profile: Profile,
  key: CertificateRequest | Buffer,
  issuerSpki: Buffer,
): Promise<CertificateSpec> {
  const { names: typed = "", startDate, serial, signatureAlgorithm, crlUrls } = input;
  const request = Buffer.isBuffer(key) ? undefined : key;
  const names = await inField("names", () =>
    String(typed).trim() ? parseHostNames(typed) : undefined,
  );
  const implied = await inField("csr", () => resolveNames({ profile, key, names }));
  const subject = await subjectOf(input, nameValues(implied.subject, "CN").at(-1));
  if (!subject && implied.subject.rdns.length + implied.names.length === 0) {
    const field = PROFILE_KINDS[profile.kind].names === "title" ? "commonName" : "names";
    throw new KeyloftError(
      "invalid-input",
      "Say whom the certificate is for: give at least one name.",
      { field },
    );
  }
  if (signatureAlgorithm)
    await inField("signatureAlgorithm", () =>
      signatureAlgorithmFor(issuerSpki, signatureAlgorithm),
    );
  return {
    profile,
    key,
    subject,
    names,
    days: input.days,
    notBefore: await inField("startDate", () =>
      startDate ? parseStartDate(startDate) : undefined,
    ),
    serial: serial ? BigInt(`0x${serial.replace(/^0x|[: ]/gi, "")}`) : undefined,
    signatureAlgorithm,
    pathLength: input.pathLength,
    nameConstraints: await constraintsOf(input),
    policies: await inField("policies", () => parsePolicies(input.policies)),
    extensions: [
      ...(await inField("crlUrls", () => crlAddressExtensions(crlUrls))),
      ...(await inField("extensions", () =>
        parseExtensionOptions(splitExtensionOptions(input.extensions), request?.extensions),
      )),
    ],
  };
}
