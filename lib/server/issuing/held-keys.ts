/** Keys generated with a certificate. Each waits, sealed, for the one person who asked for it. */
import type { z } from "zod";
import { KeyloftError } from "@/lib/pki/base/error";
import { fingerprint } from "@/lib/pki/base/fingerprint";
import { isCa } from "@/lib/pki/extensions/read";
import { addDays } from "@/lib/pki/issuing/validity";
import { keyIdentity } from "@/lib/pki/keys/key-identity";
import type { Certificate } from "@/lib/pki/x509/certificate";
import { authorize, requireFreshSignIn } from "../access/authorize";
import { change } from "../access/change";
import { ownerIdOf, type Principal } from "../access/principal";
import { byIdInput } from "../authorities/inputs";
import type { HeldKey } from "../base/database/generated/sqlite/client";
import { inDays } from "../base/days";
import { db, toBuffer, toBytes, type Transaction } from "../base/db";
import { runtime } from "../base/runtime";
import { authorizeKeyRelease } from "../keystores/authority-keys";
import { findIssued, issuedEventFacts } from "./ledger";

const HELD_DAYS = 1;

const purposeOf = ({ publicKeySha256, holder }: Omit<HeldKey, "sealed" | "expiresAt">): string =>
  `held key ${publicKeySha256} ${holder}`;

export async function holdKey(
  tx: Transaction,
  principal: Principal,
  { spki }: Certificate,
  pkcs8: Buffer,
): Promise<void> {
  const owner = { publicKeySha256: fingerprint(spki), holder: ownerIdOf(principal) };
  const sealed = toBytes(runtime().keyring.seal(pkcs8, purposeOf(owner)));
  await tx.heldKey.createMany({
    data: { ...owner, sealed, expiresAt: addDays(new Date(), HELD_DAYS) },
  });
}

export function findHeldKey(principal: Principal, { spki }: Certificate): Promise<HeldKey | null> {
  return db().heldKey.findFirst({
    where: {
      publicKeySha256: fingerprint(spki),
      holder: ownerIdOf(principal),
      expiresAt: { gt: new Date() },
    },
  });
}

/** Plain PKCS#8, or undefined when no key is waiting for this person. */
export async function openHeldKey(
  principal: Principal,
  certificate: Certificate,
): Promise<Buffer | undefined> {
  const held = await findHeldKey(principal, certificate);
  if (!held) return undefined;
  if (isCa(certificate)) {
    authorize(principal, "certificate.handle-authority");
    requireFreshSignIn(principal);
  }
  await authorizeKeyRelease(principal, {
    identities: [keyIdentity(certificate.spki)],
    unidentified: false,
  });
  return runtime().keyring.open(toBuffer(held.sealed), purposeOf(held));
}

export function discardHeldKey(
  principal: Principal,
  { id }: z.output<typeof byIdInput>,
): Promise<void> {
  return change(principal, "certificate.discard-key", async ({ note, commit }) => {
    const issued = await findIssued(principal, id, "certificate.discard-key");
    note(issuedEventFacts(issued));
    return commit(async (tx) => {
      const held = await findHeldKey(principal, issued.certificate);
      if (!held)
        throw new KeyloftError("not-found", "No key is waiting for you with this certificate.");
      await tx.heldKey.delete({ where: { publicKeySha256: held.publicKeySha256 } });
    });
  });
}

export async function shortenOverlongHolds(tx: Transaction): Promise<void> {
  const expiresAt = inDays(HELD_DAYS);
  await tx.heldKey.updateMany({ where: { expiresAt: { gt: expiresAt } }, data: { expiresAt } });
}
