/** Copying between keystores. Trusted certificates stop at a review, and the rest go straight in. */
import type { z } from "zod";
import { fingerprint } from "@/lib/pki/base/fingerprint";
import { unlessDamaged } from "@/lib/pki/extensions/read";
import { distinct } from "@/lib/pki/objects/chain";
import { parseCertificate } from "@/lib/pki/x509/certificate";
import { change } from "../access/change";
import type { Principal } from "../access/principal";
import { findKeystore, keystoreObject } from "../keystores/access";
import {
  type copyingInput,
  type CopyPlan,
  copyUntrustedEntries,
  planCopy,
} from "../keystores/copying";
import { type Edited, quotedAlias } from "../keystores/editing";
import { openReview, type Review } from "./reviews";

type Copying = z.output<typeof copyingInput>;

export interface Copied {
  /** Undefined if there were only trusted certificates to copy. */
  readonly edited: Edited | undefined;
  /** The review in which the trusted certificates wait. */
  readonly review: string | undefined;
  readonly warnings: readonly string[];
}

/** A copy that fails this early is still an event in the target's history. */
function planOrRecordFailure(principal: Principal, fields: Copying): Promise<CopyPlan> {
  return planCopy(principal, fields).catch((error: unknown) =>
    change<never>(principal, "keystore.merge", async ({ note }) => {
      note({ object: keystoreObject(await findKeystore(principal, fields.id, "keystore.merge")) });
      throw error;
    }),
  );
}

function reviewOf(plan: CopyPlan, targetId: string): Omit<Review, "id" | "server"> {
  const read = plan.anchors.map((anchor) => ({
    ...anchor,
    certificate: unlessDamaged(() => parseCertificate(anchor.der)),
  }));
  const entries = read.map(({ der, alias, replaces }) => [fingerprint(der), { alias, replaces }]);
  return {
    source: plan.sourceName,
    certificates: distinct(read.flatMap(({ certificate }) => certificate ?? [])),
    warnings: read
      .filter(({ certificate }) => !certificate)
      .map(({ alias }) => `${quotedAlias(alias)} is too damaged to review, and was left out.`),
    copy: { sourceId: plan.sourceId, targetId, entries: Object.fromEntries(entries) },
  };
}

export async function copyEntries(principal: Principal, fields: Copying): Promise<Copied> {
  const plan = await planOrRecordFailure(principal, fields);
  const content = reviewOf(plan, fields.id);
  // The review comes first, so that nothing has been copied if it is refused for its size.
  const review =
    content.certificates.length > 0 ? await openReview(principal, () => content) : undefined;
  if (review && !plan.copiesOthers)
    return { edited: undefined, review: review.id, warnings: plan.warnings };
  const edited = await copyUntrustedEntries(principal, fields);
  const warnings = [...edited.warnings, ...(review ? [] : content.warnings)];
  return { edited, review: review?.id, warnings };
}
