import { z } from "zod";
import { askAboutChain, overallStatus, type RevocationFinding } from "@/lib/peer/revocation-status";
import { inField, KeyloftError } from "@/lib/pki/base/error";
import { fingerprint } from "@/lib/pki/base/fingerprint";
import type { Input } from "@/lib/pki/input/objects";
import { readCertificates, readCrls, readEndCertificate } from "@/lib/pki/input/read";
import { parseCrl } from "@/lib/pki/objects/crl";
import type { BundledCertificate } from "@/lib/pki/objects/trust-settings";
import { type Problem, type ProblemCode, PROBLEMS } from "@/lib/pki/validation/problem";
import { CHECKED_PURPOSES } from "@/lib/pki/validation/purpose";
import { validateCertificate, type Validation } from "@/lib/pki/validation/validate";
import { type CertificateView, viewChain } from "@/lib/pki/view/certificate-view";
import type { Certificate } from "@/lib/pki/x509/certificate";
import { authorize } from "../access/authorize";
import { change } from "../access/change";
import type { Principal } from "../access/principal";
import { flagInput } from "../base/input";
import { findCertificate, findStoredIssuers } from "../certificates/lookup";
import { contentInput, fileOrText, listInput } from "../keystores/inputs";
import { connectionOptions } from "../servers/network";
import { PUBLIC_ROOTS, readTruststore, type Truststore } from "./truststores";

const DATE_HELP = "Enter a date such as 2030-01-31 or 2030-01-31T12:00.";

/** Without a zone, the time is UTC. */
const dateInput = z
  .union([z.iso.date(), z.iso.datetime({ local: true, offset: true })], DATE_HELP)
  .transform((text) => new Date(/T[\d:.]+$/.test(text) ? `${text}Z` : text));

export const verifyInput = z.object({
  /** The certificate, with or without its chain: a file, text, or the SHA-256 of a stored one. */
  file: contentInput.optional(),
  text: z.string().optional(),
  certificate: z.string().optional(),
  keystore: z
    .string()
    .optional()
    .describe(
      `A keystore's id, "public" for the bundled roots, or "files" for roots. The default is "files" if roots are given, and otherwise "public"`,
    ),
  roots: listInput(contentInput),
  intermediates: listInput(contentInput),
  /** Lets authorities stored here fill gaps in the chain. */
  useStored: flagInput,
  crls: listInput(contentInput),
  checkRevocation: flagInput.describe(
    "Ask each certificate's own OCSP or CRL address. It needs the operator role",
  ),
  viaProxy: flagInput.describe("Ask through the proxy"),
  hostname: z.string().trim().max(2000).optional(),
  purpose: z.enum(["", ...CHECKED_PURPOSES]).optional(),
  at: z.union([z.literal(""), dateInput], DATE_HELP).optional(),
});

export interface ProblemView {
  readonly code: ProblemCode;
  readonly title: string;
  readonly message: string;
  /** Where in `path` the certificate at fault is. */
  readonly position: number;
}

export interface Verification {
  readonly valid: boolean;
  readonly truststore: string;
  readonly caveat: string | undefined;
  readonly anchored: boolean;
  readonly revocationChecked: boolean;
  /** What the authorities said if they were asked, each with the place of its certificate in `path`. */
  readonly revocation: readonly (RevocationFinding & { readonly position: number })[];
  readonly at: Date;
  readonly path: readonly CertificateView[];
  readonly problems: readonly ProblemView[];
  readonly warnings: readonly ProblemView[];
  /** What the files held that was not used. */
  readonly notices: readonly string[];
}

/** It makes the server connect to addresses that the caller's files name, so it is an event of its own. */
function askAuthorities(
  principal: Principal,
  { path, anchored, problems }: Validation,
  viaProxy: boolean,
): Promise<RevocationFinding[] | undefined> {
  return change(principal, "revocation.check", async ({ note, commit }) => {
    note({ fingerprint: fingerprint((path[0] as Certificate).der) });
    const options = { ...(await connectionOptions(viaProxy)), anchored };
    const leadsToAnchor = anchored && !problems.some(({ code }) => code === "bad-signature");
    const findings = leadsToAnchor ? await askAboutChain(path, options) : undefined;
    note({ details: { revocationStatus: findings ? overallStatus(findings) : "unknown" } });
    return commit(() => findings);
  });
}

function checkOnlineOptions({ checkRevocation, viaProxy, at }: z.output<typeof verifyInput>): void {
  if (checkRevocation && at) {
    const message =
      "An authority answers only for now. Leave out the date, or give CRLs instead of asking.";
    throw new KeyloftError("invalid-input", message, { field: "at" });
  }
  if (viaProxy && !checkRevocation) {
    const message = "The proxy is only for asking whether it is revoked. Choose that too.";
    throw new KeyloftError("invalid-input", message, { field: "viaProxy" });
  }
}

/** Stores nothing of the certificates. */
export async function verifyChain(
  principal: Principal,
  input: z.output<typeof verifyInput>,
): Promise<Verification> {
  authorize(principal, "certificate.verify");
  checkOnlineOptions(input);
  const { file, text, certificate, hostname, purpose, ...fields } = input;
  const keystore = fields.keystore ?? (fields.roots.length > 0 ? "files" : PUBLIC_ROOTS);
  const typed = certificate
    ? undefined
    : fileOrText({ file, text: text?.trim() ? text : undefined });
  const notices: string[] = [];
  const notify = (notice: string): void => void notices.push(notice);
  const certificatesIn = (field: string, files: readonly Input[]): Promise<BundledCertificate[]> =>
    inField(field, () => files.flatMap((content) => readCertificates(content, notify)));
  const { end, certificates: given } = typed
    ? await inField(typed.field, () => readEndCertificate(typed.content, notify))
    : { end: await findCertificate(principal, certificate ?? ""), certificates: [] };
  const supplied = [
    end,
    ...given,
    ...(await certificatesIn("intermediates[]", fields.intermediates)),
  ];
  const intermediates = fields.useStored
    ? [...supplied, ...(await findStoredIssuers(principal, supplied))]
    : supplied;
  const crls = await inField("crls[]", () =>
    fields.crls.flatMap((one) => readCrls(one, notify).map((der) => parseCrl(der))),
  );

  if (keystore !== "files" && fields.roots.length > 0)
    notify('The roots given were left out. To use them, set "keystore" to "files".');
  let truststore: Truststore;
  if (keystore !== "files")
    truststore = await inField("keystore", () =>
      readTruststore(principal, keystore, intermediates),
    );
  else if (fields.roots.length > 0)
    truststore = {
      name: "the roots given",
      anchors: await certificatesIn("roots[]", fields.roots),
    };
  else
    throw new KeyloftError("invalid-input", "Choose the file of the root to trust.", {
      field: "roots[]",
    });

  const at = fields.at || new Date();
  const options = {
    anchors: truststore.anchors,
    intermediates,
    at,
    hostname,
    purpose: purpose || undefined,
  };
  const reports = new Map<string, RevocationFinding>();
  if (fields.checkRevocation) {
    const unchecked = validateCertificate(end, options);
    const findings = await askAuthorities(principal, unchecked, fields.viaProxy);
    if (!findings)
      notify("No authority was asked, since the chain leads to no trusted certificate.");
    for (const [index, finding] of findings?.entries() ?? [])
      reports.set(fingerprint((unchecked.path[index] as Certificate).der), finding);
  }
  const reported = ({ der }: Certificate): RevocationFinding | undefined =>
    reports.get(fingerprint(der));
  const revocationChecked = crls.length > 0 || reports.size > 0;
  const { valid, anchored, path, problems, warnings } = validateCertificate(end, {
    ...options,
    crls: revocationChecked ? crls : undefined,
    reported,
  });
  const view = ({ code, message, certificate: culprit }: Problem): ProblemView => ({
    code,
    title: PROBLEMS[code],
    message,
    position: path.indexOf(culprit),
  });
  return {
    valid,
    anchored,
    revocationChecked,
    revocation: path.flatMap((link, position) => {
      const finding = reported(link);
      return finding ? { ...finding, position } : [];
    }),
    at,
    truststore: truststore.name,
    caveat: truststore.caveat,
    path: viewChain(path),
    problems: problems.map(view),
    warnings: warnings.map(view),
    notices: [...new Set(notices)],
  };
}
