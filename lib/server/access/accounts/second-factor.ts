import { randomBytes, timingSafeEqual } from "node:crypto";
import { createOTP } from "@better-auth/utils/otp";
import { z } from "zod";
import { KeyloftError } from "@/lib/pki/base/error";
import type { User } from "../../base/database/generated/sqlite/client";
import { toBuffer, toBytes, transaction, type Transaction } from "../../base/db";
import { runtime } from "../../base/runtime";
import { requireFreshSignIn } from "../authorize";
import { change } from "../change";
import type { Principal } from "../principal";
import { accountAfterPasswordCheck, ownAccount, userObject } from "./credentials";
import { isRecoveryCode, replaceRecoveryCodes, spendRecoveryCode } from "./recovery-codes";

const STEP_MS = 30_000;
/** RFC 4226 §4 requires 128 bits, and recommends 160. */
const SECRET_BYTES = 20;

function purposeOf(user: User): string {
  return `second factor ${user.id}`;
}

/** RFC 6238 §5.2: the step, from one before now to one after, that gives this code. */
async function timeStepOfCode(
  user: User,
  sealed: Buffer,
  code: string,
): Promise<number | undefined> {
  const typed = Buffer.from(code.replace(/[\s-]/g, ""));
  const otp = createOTP(runtime().keyring.open(sealed, purposeOf(user)));
  const now = Math.floor(Date.now() / STEP_MS);
  for (const step of [now + 1, now, now - 1]) {
    const expected = Buffer.from(await otp.hotp(step));
    if (typed.length === expected.length && timingSafeEqual(typed, expected)) return step;
  }
  return undefined;
}

function wrongCode(): KeyloftError {
  const message =
    "That code is wrong or already used. Wait for the next one, and check the phone's clock.";
  return new KeyloftError("wrong-password", message, { field: "code" });
}

/** A code that was used while the clock was ahead must not bar every code until that time. */
export async function forgetFutureCodes(tx: Transaction): Promise<void> {
  const step = Math.floor(Date.now() / STEP_MS);
  await tx.user.updateMany({ where: { totpStep: { gt: step + 1 } }, data: { totpStep: step - 1 } });
}

/** Accepts a code once. Passes for someone who has no second factor. True if a recovery code was spent. */
export async function redeemSecondFactorCode(
  user: User,
  code: string | undefined,
): Promise<true | undefined> {
  if (!user.totpSecret) return undefined;
  if (!code) {
    throw new KeyloftError("password-required", "Enter the code from your authenticator app.", {
      field: "code",
    });
  }
  if (isRecoveryCode(code)) {
    if (await spendRecoveryCode(user, code)) return true;
    throw new KeyloftError("wrong-password", "That recovery code is wrong or already used.", {
      field: "code",
    });
  }
  const step = await timeStepOfCode(user, toBuffer(user.totpSecret), code);
  if (step === undefined) throw wrongCode();
  const spent = await transaction((tx) =>
    tx.user.updateMany({
      where: { id: user.id, totpStep: { lt: step } },
      data: { totpStep: step },
    }),
  );
  if (spent.count === 0) throw wrongCode();
  return undefined;
}

export interface SecondFactorOffer {
  readonly url: string;
  /** The secret in base32, for typing. */
  readonly key: string;
  /** The secret, sealed. It comes back with the first code, so nothing is stored until then. */
  readonly offer: string;
}

export function offerSecondFactor(principal: Principal): Promise<SecondFactorOffer> {
  return change(principal, "account.totp-offer", async ({ note, commit }) => {
    const user = await ownAccount(principal);
    note({ object: userObject(user) });
    const secret = randomBytes(SECRET_BYTES);
    const url = createOTP(secret).url("Keyloft", user.email);
    const offer = runtime().keyring.seal(secret, purposeOf(user)).toString("base64");
    return commit(() => ({ url, key: new URL(url).searchParams.get("secret") ?? "", offer }));
  });
}

export const secondFactorInput = z.object({
  offer: z.base64(),
  code: z.string(),
  password: z.string(),
});

/** Returns the recovery codes. */
export function turnOnSecondFactor(
  principal: Principal,
  { offer, code, password }: z.output<typeof secondFactorInput>,
): Promise<string[]> {
  return change(principal, "account.totp-on", async ({ note, commit }) => {
    const user = await accountAfterPasswordCheck(principal, password);
    note({ object: userObject(user) });
    const sealed = Buffer.from(offer, "base64");
    const totpStep = await timeStepOfCode(user, sealed, code);
    if (totpStep === undefined) throw wrongCode();
    return commit(async (tx) => {
      await tx.user.update({
        where: { id: user.id },
        data: { totpSecret: toBytes(sealed), totpStep },
      });
      return replaceRecoveryCodes(tx, user);
    });
  });
}

export const ownPasswordProofInput = z.object({ password: z.string() });

export function turnOffSecondFactor(
  principal: Principal,
  { password }: z.output<typeof ownPasswordProofInput>,
): Promise<void> {
  return change(principal, "account.totp-off", async ({ note, commit }) => {
    const user = await accountAfterPasswordCheck(principal, password);
    note({ object: userObject(user) });
    return commit(
      async (tx) =>
        void (await tx.user.update({
          where: { id: user.id },
          data: { totpSecret: null, recoveryCodes: { deleteMany: {} } },
        })),
    );
  });
}

/** The earlier codes stop working. It needs a fresh sign-in, which the password alone cannot give. */
export function renewRecoveryCodes(principal: Principal): Promise<string[]> {
  return change(principal, "account.recovery-codes", ({ note, commit }) =>
    commit(async (tx) => {
      const user = await ownAccount(principal);
      note({ object: userObject(user) });
      requireFreshSignIn(principal);
      if (!user.totpSecret) throw new KeyloftError("conflict", "Turn on the second factor first.");
      return replaceRecoveryCodes(tx, user);
    }),
  );
}
