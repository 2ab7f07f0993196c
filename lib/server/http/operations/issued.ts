import { z } from "zod";
import { certificatesToPem } from "@/lib/pki/base/pem";
import { describeIssued, issuedQuery, listIssued } from "../../inventory/issued";
import { bundleInput, downloadBundle, installInput, installIssued } from "../../issuing/delivery";
import { issueCertificate } from "../../issuing/issue";
import { issueInput } from "../../issuing/order";
import { renewCertificate, renewInput } from "../../issuing/renew";
import {
  releaseCertificate,
  releaseInput,
  revokeCertificate,
  revokeCertificates,
  revokeInput,
  revokeManyInput,
} from "../../revocation/revoke";
import { operation } from "./operation";
import { count, edited, flag, paged, pem, sha256, text, time } from "./shapes";

const identity = z.object({ id: text, serial: text, sha256, notAfter: time });
const files = { certificate: pem, chain: pem.describe("Its issuers, nearest first, as PEM") };

const signed = identity.extend({
  ...files,
  keyHeld: flag.describe("Whether a key was generated, which the bundle then holds"),
  warnings: z.array(z.object({ code: text, message: text, citation: text })),
});

const issued = identity.extend({
  name: text,
  authority: z.object({ id: text, name: text }),
  profileId: text,
  issuedBy: text,
  issuedAt: time,
  revokedAt: time.nullable(),
  reason: text.nullable(),
  renewedById: text.nullable(),
  renewalOfId: text.nullable(),
});

const revocation = z.object({
  crlPublished: flag,
  crlProblem: text.optional().describe("Why the CRL is not yet published. The change stands"),
});

const ACT = { method: "POST", role: "operator" } as const;

export const ISSUED_OPERATIONS = {
  issue: operation({
    ...ACT,
    path: "/authorities/{authorityId}/certificates",
    summary: "Sign a request, or without one issue a certificate for a new key",
    action: "certificate.issue",
    input: issueInput,
    creates: true,
    output: signed,
    run: issueCertificate,
  }),
  listIssued: operation({
    method: "GET",
    path: "/issued",
    summary: "List issued certificates",
    action: "authority.read",
    role: "viewer",
    input: issuedQuery,
    output: paged(issued),
    run: listIssued,
  }),
  getIssued: operation({
    method: "GET",
    path: "/issued/{id}",
    summary: "Describe an issued certificate",
    action: "authority.read",
    role: "viewer",
    output: issued.extend(files),
    async run(principal, _, { id }) {
      const found = await describeIssued(principal, id);
      const chain = found.chain.map(({ der }) => der);
      return {
        ...found,
        certificate: certificatesToPem(chain.slice(0, 1)),
        chain: certificatesToPem(chain.slice(1)),
      };
    },
  }),
  downloadBundle: operation({
    ...ACT,
    path: "/issued/{id}/bundle",
    summary: "Download it with its chain, and its key if one was generated",
    action: "certificate.download",
    input: bundleInput,
    output: "file",
    run: downloadBundle,
  }),
  renew: operation({
    ...ACT,
    path: "/issued/{id}/renew",
    summary: "Renew it",
    action: "certificate.renew",
    input: renewInput,
    creates: true,
    output: signed,
    run: renewCertificate,
  }),
  revoke: operation({
    ...ACT,
    path: "/issued/{id}/revoke",
    summary: "Revoke it",
    action: "certificate.revoke",
    input: revokeInput,
    output: revocation,
    run: revokeCertificate,
  }),
  revokeMany: operation({
    ...ACT,
    path: "/issued/revoke",
    summary: "Revoke up to 1,000, with one CRL for each authority",
    action: "certificate.revoke",
    input: revokeManyInput,
    output: revocation.extend({
      revoked: count.describe("Without those that were revoked already"),
    }),
    run: revokeCertificates,
  }),
  release: operation({
    ...ACT,
    path: "/issued/{id}/release",
    summary: "Release it from hold",
    action: "certificate.release",
    input: releaseInput,
    output: revocation,
    run: releaseCertificate,
  }),
  installIssued: operation({
    ...ACT,
    path: "/keystores/{id}/issued",
    summary: "Put an issued certificate, and its generated key, into a keystore",
    action: "certificate.install",
    input: installInput,
    creates: true,
    output: edited,
    run: installIssued,
  }),
};
