/** A review holds the exact bytes that someone is looking at, until they decide. */
import { z } from "zod";
import type { PeerChain } from "@/lib/peer/fetch-chain";
import {
  askAboutChain,
  overallStatus,
  readStapledAnswer,
  type RevocationFinding,
} from "@/lib/peer/revocation-status";
import { formatTarget, parseTarget, type Target } from "@/lib/peer/target";
import { Asn1 } from "@/lib/pki/asn1/reader";
import { Tag } from "@/lib/pki/asn1/tags";
import { sequenceOf, tagged } from "@/lib/pki/asn1/writer";
import { inField, KeyloftError } from "@/lib/pki/base/error";
import { fingerprint } from "@/lib/pki/base/fingerprint";
import { limitExceeded, LIMITS } from "@/lib/pki/base/limits";
import { visible } from "@/lib/pki/base/visible-text";
import type { Input } from "@/lib/pki/input/objects";
import { certificatesAmong, findInFiles } from "@/lib/pki/input/read";
import { buildChain, distinct } from "@/lib/pki/objects/chain";
import { selectTrustable } from "@/lib/pki/objects/trust-settings";
import { listFirst } from "@/lib/pki/objects/wording";
import { type Certificate, parseCertificate } from "@/lib/pki/x509/certificate";
import { authorize } from "../access/authorize";
import { change } from "../access/change";
import type { Principal } from "../access/principal";
import { db, toBuffer, toBytes, type Transaction } from "../base/db";
import { flagInput } from "../base/input";
import { findCertificate, findStoredIssuers } from "../certificates/lookup";
import { contentInput, fileOrText, type filesInput } from "../keystores/inputs";
import { connectionOptions } from "../servers/network";
import {
  type Observation,
  observeServer,
  recordSighting,
  serverInput,
  sightingsAt,
} from "../servers/observe";

const REVIEW_MS = 24 * 60 * 60_000;

export interface ServerFacts extends Omit<PeerChain, "chain" | "ocspResponse"> {
  readonly target: Target;
  readonly viaProxy: boolean;
  readonly fetchedAt: string;
  /** What the OCSP answer in its handshake says, if it sent one. */
  readonly stapled?: RevocationFinding;
  /** If they were asked: what the authorities say of each certificate below the root, its own first. */
  readonly revocation?: readonly RevocationFinding[];
  /** What this address presented before this fetch, newest first. */
  readonly earlier: readonly {
    readonly sha256: string;
    readonly firstSeenAt: string;
    readonly lastSeenAt: string;
  }[];
}

export interface CopiedEntry {
  readonly alias: string;
  /** The `entryMark` of the target's entry that it was chosen to replace. */
  readonly replaces: string | undefined;
}

/** Certificates on their way from one keystore to another. */
export interface CopyFacts {
  readonly sourceId: string;
  readonly targetId: string;
  /** By SHA-256. */
  readonly entries: Readonly<Partial<Record<string, CopiedEntry>>>;
}

export interface Review {
  readonly id: string;
  readonly source: string;
  readonly server: ServerFacts | undefined;
  readonly copy?: CopyFacts | undefined;
  /** Never one that its bundle distrusts, so no way of confirming a review can trust such a one. */
  readonly certificates: readonly Certificate[];
  /** What the file held that is not under review, and why. */
  readonly warnings: readonly string[];
}

/** A row holds one SEQUENCE: the certificates, then each warning as a UTF8String. */
function encodeContent({ certificates, warnings }: Omit<Review, "id">): Buffer {
  const texts = warnings.map((warning) => tagged(Tag.utf8String, [Buffer.from(warning)]));
  return sequenceOf([...certificates.map(({ der }) => der), ...texts]);
}

function decodeContent(content: Buffer): Pick<Review, "certificates" | "warnings"> {
  const members = Asn1.parse(content).children;
  return {
    certificates: members
      .filter(({ tag }) => tag === Tag.sequence)
      .map(({ bytes }) => parseCertificate(bytes)),
    warnings: members.flatMap((member) => member.text() ?? []),
  };
}

const ownerOf = (principal: Principal): string => principal.userId ?? principal.name;

function checkReviewSize(certificates: readonly Certificate[]): void {
  if (certificates.length > LIMITS.reviewCertificates) {
    throw limitExceeded("The number of certificates in one review", LIMITS.reviewCertificates);
  }
}

async function insertReview(
  tx: Transaction,
  principal: Principal,
  review: Omit<Review, "id">,
): Promise<Review> {
  const { source, server, copy, certificates } = review;
  checkReviewSize(certificates);
  const { id } = await tx.review.create({
    data: {
      ownerId: ownerOf(principal),
      source,
      server: server && JSON.stringify(server),
      copy: copy && JSON.stringify(copy),
      expiresAt: new Date(Date.now() + REVIEW_MS),
      certificates: toBytes(encodeContent(review)),
    },
    select: { id: true },
  });
  return { id, ...review };
}

export const fetchServerInput = serverInput.extend({
  checkRevocation: flagInput.describe("Also ask each certificate's own OCSP or CRL address"),
});

async function findRevocationStatus(
  principal: Principal,
  {
    ocspResponse,
    certificates,
  }: Pick<PeerChain, "ocspResponse"> & Pick<Observation, "certificates">,
  { checkRevocation, viaProxy }: { checkRevocation: boolean; viaProxy: boolean },
): Promise<Pick<ServerFacts, "stapled" | "revocation">> {
  if (!ocspResponse && !checkRevocation) return {};
  const known = await findStoredIssuers(principal, certificates);
  const chain = buildChain(certificates[0] as Certificate, [...certificates, ...known]);
  const stapled = ocspResponse && (await readStapledAnswer(ocspResponse, chain));
  if (!checkRevocation) return { stapled };
  const options = { ...(await connectionOptions(viaProxy)), anchored: false };
  return { stapled, revocation: await askAboutChain(chain, options) };
}

/** Fetches a server's chain, notes it in the history of that address, and opens a review of it. */
export function fetchServer(
  principal: Principal,
  { address, viaProxy, checkRevocation, ...options }: z.output<typeof fetchServerInput>,
): Promise<Review> {
  return change(principal, "server.fetch", async ({ note, commit }) => {
    const target = parseTarget(address, options);
    const source = formatTarget(target);
    note({ object: { type: "server", id: source, name: source } });
    const observation = await inField("address", () => observeServer(target, viaProxy));
    const { chain, ocspResponse, ...peer } = observation.peer;
    note({
      fingerprint: observation.row.sha256,
      details: { address: peer.address, protocol: peer.protocol, certificates: chain.length },
    });
    const status = await findRevocationStatus(
      principal,
      { ocspResponse, certificates: observation.certificates },
      {
        checkRevocation,
        viaProxy,
      },
    );
    if (status.revocation)
      note({ details: { revocationStatus: overallStatus(status.revocation) } });

    return commit(async (tx) => {
      const earlier = (await sightingsAt(source, 2)).map(({ sha256, firstSeenAt, lastSeenAt }) => ({
        sha256,
        firstSeenAt: firstSeenAt.toISOString(),
        lastSeenAt: lastSeenAt.toISOString(),
      }));
      await recordSighting(tx, observation);
      const server = {
        ...peer,
        ...status,
        target,
        viaProxy,
        fetchedAt: new Date().toISOString(),
        earlier,
      };
      return insertReview(tx, principal, {
        source,
        server,
        certificates: observation.certificates,
        warnings: [],
      });
    });
  });
}

export const reviewInput = z.object({
  file: contentInput.optional(),
  fileName: z.string().optional(),
  text: z.string().optional(),
  /** The SHA-256 of a certificate that is known here already. */
  certificate: z.string().optional(),
});

type ReviewContent = Omit<Review, "id" | "server">;

/** A keystore is given by its id, which the history names only to those who may see it. */
export function auditedSource({ source, copy }: ReviewContent): string {
  return copy?.sourceId ?? source;
}

/** What a copied certificate is to be in `keystoreId`. It replaces nothing in another than its target. */
export function copiedEntry(
  { copy }: Review,
  sha256: string,
  keystoreId: string | undefined,
): CopiedEntry | undefined {
  const entry = copy?.entries[sha256];
  return entry && (keystoreId === copy.targetId ? entry : { ...entry, replaces: undefined });
}

/** Opens a review of whatever `gather` finds. */
export function openReview(
  principal: Principal,
  gather: () => ReviewContent | Promise<ReviewContent>,
): Promise<Review> {
  return change(principal, "certificate.review", async ({ note, commit }) => {
    const content = await gather();
    const { certificates } = content;
    note({
      fingerprint: fingerprint((certificates[0] as Certificate).der),
      details: { source: auditedSource(content), certificates: certificates.length },
    });
    return commit((tx) => insertReview(tx, principal, { ...content, server: undefined }));
  });
}

function readTrustable(
  files: readonly Input[],
  names: readonly string[],
): Pick<Review, "certificates" | "warnings"> {
  const leftOut: string[] = [];
  const notify = (notice: string): void => void leftOut.push(notice);
  const bundle = distinct(certificatesAmong(findInFiles(files, names, notify), notify));
  checkReviewSize(bundle);
  const { trustable, refusals, caveats } = selectTrustable(bundle);
  return { certificates: trustable, warnings: [...leftOut, ...refusals, ...caveats] };
}

function describeFiles(names: readonly string[]): string {
  return visible(listFirst(names, 3).slice(0, 200)) || "a file";
}

/** Opens a review of a file, a bundle, pasted text or a stored certificate. */
export function startReview(
  principal: Principal,
  { file, fileName, text, certificate }: z.output<typeof reviewInput>,
): Promise<Review> {
  return openReview(principal, async () => {
    if (certificate) {
      const certificates = [await findCertificate(principal, certificate)];
      return { source: "Keyloft's inventory", certificates, warnings: [] };
    }
    const { field, content } = fileOrText({ file, text: text?.trim() ? text : undefined });
    return {
      source: field === "text" ? "pasted text" : describeFiles([fileName ?? ""]),
      ...(await inField(field, () => readTrustable([content], []))),
    };
  });
}

/** Opens one review of the certificates in several files. */
export function reviewFiles(
  principal: Principal,
  { file, fileName }: z.output<typeof filesInput>,
): Promise<Review> {
  return openReview(principal, async () => ({
    source: describeFiles(fileName),
    ...(await inField("file", () => readTrustable(file, fileName))),
  }));
}

/** Only the person who opened a review can see or use it. */
export async function findReview(principal: Principal, id: string): Promise<Review> {
  authorize(principal, "review.read");
  const where = { id, ownerId: ownerOf(principal), expiresAt: { gt: new Date() } };
  const row = z.uuid().safeParse(id).success && (await db().review.findFirst({ where }));
  if (!row)
    throw new KeyloftError(
      "not-found",
      "This review has ended. Fetch or upload the certificate again.",
    );
  return {
    id,
    source: row.source,
    server: row.server === null ? undefined : (JSON.parse(row.server) as ServerFacts),
    copy: row.copy === null ? undefined : (JSON.parse(row.copy) as CopyFacts),
    ...decodeContent(toBuffer(row.certificates)),
  };
}
