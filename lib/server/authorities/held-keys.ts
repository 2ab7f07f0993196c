/** Keys generated with a certificate. Each waits, sealed, for the one person who asked for it. */
import { z } from "zod";
import type { Certificate } from "@/lib/pki/certificate";
import { KeyloftError } from "@/lib/pki/error";
import { isCa } from "@/lib/pki/extensions/read";
import { fingerprint } from "@/lib/pki/fingerprint";
import { addDays } from "@/lib/pki/issuing/validity";
import { type Actor, requireFreshSignIn, requireRole } from "../accounts/actor";
import { change } from "../change";
import { db, toBuffer, toBytes } from "../database/client";
import type { HeldKey } from "../database/generated/sqlite/client";
import { parseInput } from "../input";
import { runtime } from "../runtime";
import { idInput } from "./inputs";
import { issuedFacts, requireIssued } from "./ledger";

const HELD_DAYS = 1;

const holderOf = (actor: Actor): string => actor.userId ?? actor.name;
const purposeOf = ({ publicKeySha256, holder }: Omit<HeldKey, "sealed" | "expiresAt">): string =>
  `held key ${publicKeySha256} ${holder}`;

export async function holdKey(actor: Actor, { spki }: Certificate, pkcs8: Buffer): Promise<void> {
  const owner = { publicKeySha256: fingerprint(spki), holder: holderOf(actor) };
  const sealed = toBytes(runtime().keyring.seal(pkcs8, purposeOf(owner)));
  await db().heldKey.createMany({
    data: { ...owner, sealed, expiresAt: addDays(new Date(), HELD_DAYS) },
  });
}

export function findHeldKey(actor: Actor, { spki }: Certificate): Promise<HeldKey | null> {
  return db().heldKey.findFirst({
    where: {
      publicKeySha256: fingerprint(spki),
      holder: holderOf(actor),
      expiresAt: { gt: new Date() },
    },
  });
}

/** Plain PKCS#8, or undefined when no key is waiting for this person. */
export async function openHeldKey(
  actor: Actor,
  certificate: Certificate,
): Promise<Buffer | undefined> {
  const held = await findHeldKey(actor, certificate);
  if (!held) return undefined;
  if (isCa(certificate)) {
    requireRole(actor, "admin");
    requireFreshSignIn(actor);
  }
  return runtime().keyring.open(toBuffer(held.sealed), purposeOf(held));
}

export function discardHeldKey(actor: Actor, input: unknown): Promise<void> {
  return change(actor, "certificate.discard-key", async ({ note, commit }) => {
    const issued = await requireIssued(parseInput(z.object({ id: idInput }), input).id);
    note(issuedFacts(issued));
    return commit(async () => {
      const held = await findHeldKey(actor, issued.certificate);
      if (!held)
        throw new KeyloftError("not-found", "No key is waiting for you with this certificate.");
      await db().heldKey.delete({ where: { publicKeySha256: held.publicKeySha256 } });
    });
  });
}
