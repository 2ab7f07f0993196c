/** An admin's choices about an authority that exists. */
import { z } from "zod";
import { KeyloftError } from "@/lib/pki/error";
import type { Principal } from "../access/principal";
import { change } from "../access/change";
import { db } from "../base/db";
import { flagInput, labelInput, parseInput } from "../base/input";
import { listInput } from "../keystores/inputs";
import { markCrlStale } from "../revocation/crl";
import { CRL_DAYS } from "./enrol";
import { idInput, passwordFields, wholeNumber } from "../authorities/inputs";
import { requireProfile } from "../issuing/profiles";
import { type Authority, authorityObject, requireAuthority, stateOf } from "../authorities/record";
import { keyInKeystore, sealKey } from "../authorities/signing-key";

/** A CRL period that nobody chose follows the mode. */
function crlDaysFor({ crlDays }: Authority, mode: keyof typeof CRL_DAYS): number {
  return Object.values(CRL_DAYS).includes(crlDays) ? CRL_DAYS[mode] : crlDays;
}

export function takeOnline(principal: Principal, input: unknown): Promise<void> {
  return change(principal, "authority.online", async ({ note, commit }) => {
    const { id, ...passwords } = parseInput(z.object({ id: idInput, ...passwordFields }), input);
    const authority = await requireAuthority(id);
    note({ object: authorityObject(authority) });
    const sealedKey = sealKey(
      authority.publicKeySha256,
      await keyInKeystore(principal, authority, passwords),
    );
    return commit(async () => {
      const crlDays = crlDaysFor(await requireAuthority(id), "online");
      await db().authority.updateMany({
        where: { id },
        data: { sealedKey, crlDays, crlDueAt: new Date() },
      });
    });
  });
}

export function takeOffline(principal: Principal, input: unknown): Promise<void> {
  return change(principal, "authority.offline", async ({ note, commit }) => {
    const { id } = parseInput(z.object({ id: idInput }), input);
    return commit(async () => {
      const authority = await requireAuthority(id);
      note({ object: authorityObject(authority) });
      await db().authority.updateMany({
        where: { id },
        data: { sealedKey: null, crlDays: crlDaysFor(authority, "offline") },
      });
    });
  });
}

const settingsInput = z.object({
  id: idInput,
  name: labelInput,
  crlDays: wholeNumber(1, 3650),
  /** None allows all. */
  profiles: listInput(labelInput),
  retired: flagInput,
});

export function configureAuthority(principal: Principal, input: unknown): Promise<void> {
  return change(principal, "authority.configure", async ({ note, commit }) => {
    const { id, name, retired, ...fields } = parseInput(settingsInput, input);
    return commit(async () => {
      const before = await requireAuthority(id);
      const profiles = [];
      for (const profile of fields.profiles) profiles.push(await requireProfile(profile));
      const crlDays = fields.crlDays ?? before.crlDays;
      note({
        object: authorityObject({ id, name }),
        details: {
          crlDays,
          retired,
          profiles: profiles.map((one) => one.name).join(", ") || "all",
        },
      });
      await db().authority.updateMany({
        where: { id },
        data: { name, crlDays, retired, profiles: profiles.map((one) => one.id).join(" ") },
      });
      if (crlDays !== before.crlDays) await markCrlStale(id);
    });
  });
}

/** Its records and CRL go with it. Its keystore stays. */
export function deleteAuthority(principal: Principal, input: unknown): Promise<void> {
  return change(principal, "authority.delete", async ({ note, commit }) => {
    const { id, name } = parseInput(z.object({ id: idInput, name: z.string().trim() }), input);
    return commit(async () => {
      const authority = await requireAuthority(id);
      note({ object: authorityObject(authority), fingerprint: authority.certificateId });
      const current = await db().issuedCertificate.count({
        where: { authorityId: id, notAfter: { gt: new Date() } },
      });
      if (current > 0 && stateOf(authority) === "active") {
        throw new KeyloftError(
          "conflict",
          "Some of its certificates have not expired, and deleting it would end their CRL. Retire it first.",
        );
      }
      if (name !== authority.name)
        throw new KeyloftError("invalid-input", `Type "${authority.name}" to confirm.`, {
          field: "name",
        });
      await db().authority.delete({ where: { id } });
    });
  });
}
