/** The names of an order, and the request that goes with them. */
import { KeyloftError } from "@/lib/pki/base/error";
import { encodeGeneralNames, extension } from "@/lib/pki/extensions/build";
import { formatGeneralName, type GeneralName } from "@/lib/pki/extensions/general-name";
import { subjectAltNames } from "@/lib/pki/extensions/read";
import { createRequest } from "@/lib/pki/issuing/request";
import type { Certificate } from "@/lib/pki/x509/certificate";
import { nameFromFields } from "@/lib/pki/x509/name-parser";
import type { Signer } from "@/lib/pki/x509/signer";
import type { Identifier } from "./messages";

/** RFC 5280's `ub-common-name`. */
const LONGEST_COMMON_NAME = 64;

export function identifiersFor(names: readonly GeneralName[]): Identifier[] {
  const other = names.find(({ type }) => type !== "dns" && type !== "ip");
  if (names.length > 0 && !other) return names.map(({ type, value }) => ({ type, value }));
  const problem = other ? `Leave out ${formatGeneralName(other)}.` : "Give at least one.";
  throw new KeyloftError(
    "invalid-input",
    `ACME certifies host names and IP addresses. ${problem}`,
    {
      field: "names",
    },
  );
}

const comparable = ({ type, value }: GeneralName): string => `${type} ${value.toLowerCase()}`;

/** Those of `names` that the certificate does not have. */
export function missingNames(
  certificate: Certificate,
  names: readonly GeneralName[],
): GeneralName[] {
  const present = new Set(subjectAltNames(certificate).map(comparable));
  return names.filter((name) => !present.has(comparable(name)));
}

/** As DER. Its subject is the first host name that fits, since older software still shows only that. */
export async function requestFor(names: readonly GeneralName[], signer: Signer): Promise<Buffer> {
  const commonName = names.find(
    ({ type, value }) => type === "dns" && value.length <= LONGEST_COMMON_NAME,
  )?.value;
  const request = await createRequest(
    {
      subject: nameFromFields({ commonName }),
      // RFC 5280 §4.2.1.6: critical when the subject is empty.
      extensions: [extension("subjectAltName", encodeGeneralNames(names), !commonName)],
    },
    signer,
  );
  return request.der;
}
