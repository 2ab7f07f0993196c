import { z } from "zod";
import { expectedName } from "@/lib/peer/target";
import { KeyloftError } from "@/lib/pki/base/error";
import { fingerprint } from "@/lib/pki/base/fingerprint";
import { certificatesToPem } from "@/lib/pki/base/pem";
import { quotedName } from "@/lib/pki/objects/wording";
import { diagnoseServerTrust, type TrustFinding } from "@/lib/pki/validation/server-trust";
import type { Principal } from "../access/principal";
import { findStoredIssuers } from "../certificates/lookup";
import { findReview } from "./reviews";
import { PUBLIC_ROOTS, readTruststore } from "./truststores";

export interface FindingView extends Pick<TrustFinding, "cause" | "title" | "message" | "fix"> {
  /** The SHA-256 of a certificate whose trust would remove the cause. */
  readonly trust: string | undefined;
  /** The chain that the server should send, as PEM. */
  readonly serve: string | undefined;
}

export interface TruststoreAnswer {
  readonly truststore: string;
  readonly trusted: boolean;
  /** The trusted certificate at which the chain ends, in quotes. */
  readonly anchor: string | undefined;
  readonly causes: readonly FindingView[];
  readonly warnings: readonly FindingView[];
  /** What could make a real connection end otherwise. */
  readonly caveats: readonly string[];
}

const UNFINISHED =
  "The chain is trusted, but the handshake failed after it was sent. A client may need a certificate of its own.";

const REVOKED =
  "A certificate of this chain is revoked. Java accepts it only because it does not check revocation unless told to.";

function findingView({ cause, title, message, fix, trust, serve }: TrustFinding): FindingView {
  return {
    cause,
    title,
    message,
    fix,
    trust: trust && fingerprint(trust.der),
    serve: serve && certificatesToPem(serve.map(({ der }) => der)),
  };
}

export const truststoreCheckInput = z.object({
  /** From `fetchServer`. */
  review: z.string().catch(""),
  /** A keystore's id, or "public" for the bundled roots. */
  keystore: z.string().catch(PUBLIC_ROOTS),
});

/** Whether a Java client with this truststore would accept the chain that was fetched. */
export async function checkTruststore(
  principal: Principal,
  input: z.output<typeof truststoreCheckInput>,
): Promise<TruststoreAnswer> {
  const { review, keystore } = input;
  const { server, certificates: sent } = await findReview(principal, review);
  if (!server)
    throw new KeyloftError("invalid-input", "These certificates did not come from a server.", {
      field: "review",
    });
  const known = await findStoredIssuers(principal, sent);
  const { name, anchors, caveat } = await readTruststore(principal, keystore, [...sent, ...known]);
  const { trusted, path, anchored, causes, warnings } = diagnoseServerTrust({
    sent,
    anchors,
    known,
    hostname: expectedName(server.target),
  });
  const top = path.at(-1);
  const revoked = [server.stapled, ...(server.revocation ?? [])].some(
    (finding) => finding?.status === "revoked",
  );
  return {
    truststore: name,
    trusted,
    anchor: anchored && top ? quotedName(top) : undefined,
    causes: causes.map(findingView),
    warnings: warnings.map(findingView),
    caveats: [
      caveat,
      trusted && !server.completed ? UNFINISHED : undefined,
      trusted && revoked ? REVOKED : undefined,
    ].filter((text) => text !== undefined),
  };
}
