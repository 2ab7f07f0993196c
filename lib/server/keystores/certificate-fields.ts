/** What a form says about a certificate or request that a keystore's own key will sign. */
import { z } from "zod";
import { inField, KeyloftError } from "@/lib/pki/base/error";
import { encodeGeneralNames, extension, mergeExtensions } from "@/lib/pki/extensions/build";
import { parseExtensionOptions } from "@/lib/pki/extensions/keytool-option";
import { parseHostNames } from "@/lib/pki/issuing/host-names";
import { addDays, parseStartDate } from "@/lib/pki/issuing/validity";
import type { Extension } from "@/lib/pki/x509/certificate";
import type { Name } from "@/lib/pki/x509/name";
import { nameFromFields, parseName } from "@/lib/pki/x509/name-parser";

const DAYS_HELP = "Choose from 1 to 36,500 days.";
const text = z.string().trim().max(20_000).optional();

export const contentFields = {
  /** A common name alone, or a whole name as `keytool -dname` takes it. */
  subject: text,
  hosts: text,
  /** One `keytool -ext` value on each line. */
  extensions: text,
  signatureAlgorithm: text,
};

export const validityFields = {
  days: z.coerce
    .number(DAYS_HELP)
    .int(DAYS_HELP)
    .min(1, DAYS_HELP)
    .max(36_500, DAYS_HELP)
    .default(365),
  startDate: text,
};

interface SubjectAndExtensions {
  readonly subject: Name;
  readonly extensions: readonly Extension[];
}

/** What is left blank comes from `inherited`, or for the subject from the first host name. */
export async function readContent(
  fields: z.output<z.ZodObject<typeof contentFields>>,
  inherited?: SubjectAndExtensions,
): Promise<SubjectAndExtensions> {
  const hosts = await inField("hosts", () => parseHostNames(fields.hosts ?? ""));
  const subject = await inField("subject", () => {
    if (fields.subject?.includes("=")) return parseName(fields.subject);
    if (fields.subject) return nameFromFields({ commonName: fields.subject });
    if (inherited) return inherited.subject;
    if (hosts[0]) return nameFromFields({ commonName: hosts[0].value });
    throw new KeyloftError("invalid-input", "Give a name, or at least one host name.");
  });
  const lines =
    fields.extensions?.split(/[\r\n]+/).map((line) => line.trim().replace(/^-ext\s+/, "")) ?? [];
  const extensions = mergeExtensions([
    ...(inherited?.extensions ?? []),
    ...(hosts.length > 0 ? [extension("subjectAltName", encodeGeneralNames(hosts))] : []),
    ...(await inField("extensions", () => parseExtensionOptions(lines.filter(Boolean)))),
  ]);
  return { subject, extensions };
}

export async function readValidity({
  days,
  startDate,
}: z.output<z.ZodObject<typeof validityFields>>): Promise<{ notBefore: Date; notAfter: Date }> {
  const notBefore = startDate
    ? await inField("startDate", () => parseStartDate(startDate))
    : new Date();
  return { notBefore, notAfter: addDays(notBefore, days) };
}
