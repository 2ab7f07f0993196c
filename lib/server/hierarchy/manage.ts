/** An admin's choices about an authority that exists. */
import { z } from "zod";
import { KeyloftError } from "@/lib/pki/base/error";
import { change } from "../access/change";
import type { Principal } from "../access/principal";
import {
  hardwareSigner,
  isInHardware,
  proveSigner,
  typedTokenAccess,
} from "../authorities/hardware-key";
import {
  authorityUnlockInput,
  byIdInput,
  idInput,
  type Passwords,
  wholeNumber,
} from "../authorities/inputs";
import {
  type Authority,
  authorityObject,
  authorityState,
  findAuthority,
  requireAuthority,
} from "../authorities/record";
import { keyInKeystore, sealAuthorityKey, unloadSigner } from "../authorities/signer";
import { db, type PreparedWrite } from "../base/db";
import { flagInput, labelInput } from "../base/input";
import { endOutage } from "../hardware/outages";
import { sealPin } from "../hardware/sealed-pin";
import { requireProfile } from "../issuing/profiles";
import { listInput } from "../keystores/inputs";
import { markCrlStale } from "../revocation/revocations";
import { CRL_DAYS } from "./enrol";

/** A default CRL period becomes the new mode's default. One that an admin chose stays. */
function crlDaysFor({ crlDays }: Authority, mode: keyof typeof CRL_DAYS): number {
  return Object.values(CRL_DAYS).includes(crlDays) ? CRL_DAYS[mode] : crlDays;
}

/** Checks the password or PIN, and returns the write that lets the authority sign without it. */
async function prepareSealing(
  principal: Principal,
  authority: Authority,
  passwords: Passwords,
): Promise<PreparedWrite> {
  const { id, publicKeySha256 } = authority;
  if (!isInHardware(authority)) {
    const pkcs8 = await keyInKeystore(principal, authority, passwords);
    const data = { sealedKey: sealAuthorityKey(publicKeySha256, pkcs8) };
    return async (tx) => void (await tx.authority.updateMany({ where: { id }, data }));
  }
  const pin = passwords.keystorePassword;
  await proveSigner(hardwareSigner(authority, await typedTokenAccess(principal, authority, pin)));
  return async (tx) => {
    await sealPin(tx, { authorityId: id, tokenId: authority.hardwareTokenId, pin: pin as string });
    await endOutage(tx, id);
  };
}

/** For an authority in a token that is online already, this replaces the sealed PIN. */
export function takeOnline(
  principal: Principal,
  { id, ...passwords }: z.output<typeof authorityUnlockInput>,
): Promise<void> {
  return change(principal, "authority.online", async ({ note, commit }) => {
    const authority = await findAuthority(principal, id, "authority.online");
    note({ object: authorityObject(authority) });
    const seal = await prepareSealing(principal, authority, passwords);
    return commit(async (tx) => {
      const crlDays = crlDaysFor(await requireAuthority(id), "online");
      await tx.authority.updateMany({
        where: { id },
        data: { crlDays, crlDueAt: new Date() },
      });
      await seal(tx);
    });
  });
}

export function takeOffline(
  principal: Principal,
  { id }: z.output<typeof byIdInput>,
): Promise<void> {
  return change(principal, "authority.offline", async ({ note, commit }) => {
    return commit(async (tx) => {
      const authority = await findAuthority(principal, id, "authority.offline");
      note({ object: authorityObject(authority) });
      await tx.authority.updateMany({
        where: { id },
        data: { sealedKey: null, crlDays: crlDaysFor(authority, "offline") },
      });
      await tx.hardwareOutage.deleteMany({ where: { authorityId: id } });
      unloadSigner(authority);
    });
  });
}

export const authoritySettingsInput = z.object({
  id: idInput,
  name: labelInput,
  crlDays: wholeNumber(1, 3650),
  /** None allows all. */
  profiles: listInput(labelInput),
  retired: flagInput,
  crlDropsExpired: flagInput,
});

export function configureAuthority(
  principal: Principal,
  { id, name, retired, crlDropsExpired, ...fields }: z.output<typeof authoritySettingsInput>,
): Promise<void> {
  return change(principal, "authority.configure", async ({ note, commit }) => {
    return commit(async (tx) => {
      const before = await findAuthority(principal, id, "authority.configure");
      const profiles = [];
      for (const profile of fields.profiles) profiles.push(await requireProfile(profile));
      const crlDays = fields.crlDays ?? before.crlDays;
      note({
        object: authorityObject({ id, name }),
        details: {
          crlDays,
          crlDropsExpired,
          retired,
          profiles: profiles.map((one) => one.name).join(", ") || "all",
        },
      });
      await tx.authority.updateMany({
        where: { id },
        data: {
          name,
          crlDays,
          crlDropsExpired,
          retired,
          profiles: profiles.map((one) => one.id).join(" "),
        },
      });
      const listsAgain = before.crlDropsExpired === true && !crlDropsExpired;
      if (crlDays !== before.crlDays || listsAgain) await markCrlStale(tx, id);
    });
  });
}

export const authorityDeletionInput = z.object({ id: idInput, name: z.string().trim() });

/** Its records and CRL go with it. Its keystore stays. */
export function deleteAuthority(
  principal: Principal,
  input: z.output<typeof authorityDeletionInput>,
): Promise<void> {
  return change(principal, "authority.delete", async ({ note, commit }) => {
    const { id, name } = input;
    return commit(async (tx) => {
      const authority = await findAuthority(principal, id, "authority.delete");
      note({ object: authorityObject(authority), fingerprint: authority.certificateId });
      const current = await db().issuedCertificate.count({
        where: { authorityId: id, notAfter: { gt: new Date() } },
      });
      if (current > 0 && authorityState(authority) === "active") {
        throw new KeyloftError(
          "conflict",
          "Some of its certificates have not expired, and deleting it would end their CRL. Retire it first.",
        );
      }
      if (name !== authority.name)
        throw new KeyloftError("invalid-input", `Type "${authority.name}" to confirm.`, {
          field: "name",
        });
      await tx.authority.delete({ where: { id } });
      unloadSigner(authority);
    });
  });
}
