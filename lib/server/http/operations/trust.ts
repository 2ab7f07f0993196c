import { z } from "zod";
import { formatTarget } from "@/lib/peer/target";
import {
  listWatchedServers,
  unwatchServer,
  watchedQuery,
  watchedServerInput,
  watchInput,
  watchServer,
} from "../../servers/watching";
import {
  fetchServer,
  fetchServerInput,
  type Review,
  reviewInput,
  startReview,
} from "../../trust/reviews";
import { checkTruststore, truststoreCheckInput } from "../../trust/truststore-check";
import { verifyChain, verifyInput } from "../../trust/verify";
import { operation } from "./operation";
import { certificate, certificateShape, count, flag, paged, sha256, text, time } from "./shapes";

const revocationFinding = z.object({
  status: z.enum(["good", "revoked", "unknown"]),
  source: z.enum(["ocsp", "crl", "stapled"]).optional(),
  address: text.optional(),
  message: text,
});

const review = z.object({
  id: text.describe("Names these very certificates when they are trusted"),
  server: z
    .object({
      target: text,
      protocol: text,
      cipher: text.optional(),
      completed: flag,
      stapled: revocationFinding.optional().describe("The OCSP answer in its handshake"),
      revocation: z
        .array(revocationFinding)
        .optional()
        .describe("With checkRevocation: for each certificate below the root, its own first"),
    })
    .optional(),
  certificates: z.array(certificate).describe("In the order sent"),
  warnings: z.array(text).describe("What the file held that is not under review, and why"),
});

function reviewShape({ id, server, certificates, warnings }: Review): z.input<typeof review> {
  return {
    id,
    server: server && {
      ...server,
      target: formatTarget(server.target),
      revocation: server.revocation && [...server.revocation],
    },
    certificates: certificates.map(certificateShape),
    warnings: [...warnings],
  };
}

const causes = z.array(z.object({ cause: text, message: text, fix: text }));
const problems = z.array(z.object({ code: text, message: text, position: count }));

const watched = z.object({
  id: text,
  target: text,
  everyMinutes: count,
  checkedAt: time.nullable(),
  error: text.nullable(),
  certificate: z.object({ sha256, name: text, notAfter: time }).nullable(),
});

export const TRUST_OPERATIONS = {
  fetchServer: operation({
    method: "POST",
    path: "/servers/fetch",
    summary: "Fetch a server's chain, which opens a review",
    action: "server.fetch",
    role: "operator",
    input: fetchServerInput,
    creates: true,
    output: review,
    run: async (principal, fields) => reviewShape(await fetchServer(principal, fields)),
  }),
  startReview: operation({
    method: "POST",
    path: "/reviews",
    summary: "Open a review of the certificates in a file or text",
    action: "certificate.review",
    role: "operator",
    input: reviewInput,
    creates: true,
    output: review,
    run: async (principal, fields) => reviewShape(await startReview(principal, fields)),
  }),
  checkTruststore: operation({
    method: "GET",
    path: "/reviews/{review}/check",
    summary: "Say whether a truststore would trust the fetched server",
    action: "review.read",
    role: "operator",
    input: truststoreCheckInput,
    output: z.object({ truststore: text, trusted: flag, causes, warnings: causes }),
    run: checkTruststore,
  }),
  verify: operation({
    method: "POST",
    path: "/verify",
    summary: "Validate a certificate's path",
    action: "certificate.verify",
    role: "viewer",
    input: verifyInput,
    output: z.object({
      valid: flag,
      revocationChecked: flag,
      revocation: z
        .array(revocationFinding.extend({ position: count }))
        .describe("With checkRevocation: what each authority said"),
      path: z.array(certificate),
      problems,
      warnings: problems,
      notices: z.array(text).describe("What the files held that was not used"),
    }),
    run: verifyChain,
  }),
  listServers: operation({
    method: "GET",
    path: "/servers",
    summary: "List watched servers",
    action: "server.read",
    role: "viewer",
    input: watchedQuery,
    output: paged(watched),
    run: listWatchedServers,
  }),
  watchServer: operation({
    method: "POST",
    path: "/servers",
    summary: "Watch a server",
    action: "server.watch",
    role: "operator",
    input: watchInput,
    creates: true,
    output: z.object({ id: text }),
    run: async (principal, fields) => ({ id: await watchServer(principal, fields) }),
  }),
  unwatchServer: operation({
    method: "DELETE",
    path: "/servers/{id}",
    summary: "Stop watching a server",
    action: "server.unwatch",
    role: "operator",
    input: watchedServerInput,
    run: unwatchServer,
  }),
};
