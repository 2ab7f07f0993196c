/** The request that finalizes an order (RFC 8555 §7.4). Only its key reaches the certificate. */
import { isIP } from "node:net";
import { isKeyloftError } from "@/lib/pki/base/error";
import { visible } from "@/lib/pki/base/visible-text";
import { formatGeneralName } from "@/lib/pki/extensions/general-name";
import { generalName } from "@/lib/pki/extensions/general-name-parser";
import { subjectAltNames, unlessDamaged } from "@/lib/pki/extensions/read";
import { describeKey } from "@/lib/pki/keys/keys";
import { type CertificateRequest, parseRequest } from "@/lib/pki/objects/request";
import { listFirst } from "@/lib/pki/objects/wording";
import { nameValues } from "@/lib/pki/x509/name";
import { type Identifier, nameOf } from "./identifiers";
import { AcmeProblem } from "./problem";

export function badRequest(detail: string): AcmeProblem {
  return new AcmeProblem("badCSR", detail);
}

/** A name may stand in the common name, the alternative names, or both. */
function requestedNames(request: CertificateRequest): string[] {
  const commonNames = nameValues(request.subject, "CN").map((text) => {
    const address = isIP(text) ? unlessDamaged(() => generalName("ip", text)) : undefined;
    return address ? formatGeneralName(address) : `DNS: ${text.toLowerCase()}`;
  });
  const alternatives = subjectAltNames(request).map((name) =>
    formatGeneralName({ ...name, value: name.value.toLowerCase() }),
  );
  return [...new Set([...commonNames, ...alternatives])];
}

function requireSameNames(request: CertificateRequest, identifiers: readonly Identifier[]): void {
  const ordered = identifiers.map((identifier) => formatGeneralName(nameOf(identifier)));
  const requested = requestedNames(request);
  const listed = (names: string[], others: string[]): string =>
    listFirst(
      names.filter((name) => !others.includes(name)).map((name) => visible(name.slice(0, 260))),
      5,
    );
  const [extra, missing] = [listed(requested, ordered), listed(ordered, requested)];
  if (!extra && !missing) return;
  const faults = [extra && `It adds ${extra}.`, missing && `It lacks ${missing}.`].filter(Boolean);
  throw badRequest(`The request must have exactly the order's names. ${faults.join(" ")}`);
}

export function readRequestFor(
  identifiers: readonly Identifier[],
  der: Buffer,
): CertificateRequest {
  try {
    const request = parseRequest(der);
    requireSameNames(request, identifiers);
    const { algorithm, label, weakness } = describeKey(request.spki);
    if (!algorithm || weakness)
      throw badRequest(
        `The request's key (${label}) is weak or unknown. Use P-256, or RSA of 2048 bits or more.`,
      );
    return request;
  } catch (error) {
    throw isKeyloftError(error) ? badRequest(error.message) : error;
  }
}
