/**
 * A browser that has signed in to an account keeps a sealed mark of it. Its guesses are then counted apart
 * from strangers', who can no longer lock it out.
 */
import { randomUUID } from "node:crypto";
import type { User } from "../../base/database/generated/sqlite/client";
import { inDays } from "../../base/days";
import { openFromBrowser, sealForBrowser } from "../../base/sealed-value";
import { hashToken } from "../../base/sealing/token";
import type { Principal } from "../principal";
import { networkOf } from "../stranger-failures";

const PURPOSE = "known accounts";
export const KNOWN_BROWSER_DAYS = 365;
const MAX_ACCOUNTS = 10;

interface Mark {
  readonly userId: string;
  readonly browserId: string;
  /** Of the password that the account had then. */
  readonly passwordTag: string;
}

const passwordTagOf = ({ passwordHash }: User): string => hashToken(passwordHash).slice(0, 16);

function marksOf({ browser }: Principal): Mark[] {
  return (openFromBrowser(browser?.knownAccounts, PURPOSE) as Mark[] | undefined) ?? [];
}

/** The browser's cookie, once it has signed in as `user`. */
export function markBrowser(caller: Principal, user: User): string {
  const marks = marksOf(caller);
  const { browserId = randomUUID() } = marks.find(({ userId }) => userId === user.id) ?? {};
  const others = marks.filter(({ userId }) => userId !== user.id).slice(0, MAX_ACCOUNTS - 1);
  const mark = { userId: user.id, browserId, passwordTag: passwordTagOf(user) };
  return sealForBrowser([mark, ...others], PURPOSE, inDays(KNOWN_BROWSER_DAYS));
}

/** What a sign-in's wrong guess counts against, with how many each allows. */
export function signInLimits(
  caller: Principal,
  email: string,
  user: User | null,
): Record<string, number> {
  const mark = marksOf(caller).find(({ userId }) => userId === user?.id);
  // Counted by account too, so that no change of address buys more guesses.
  if (!user || !mark)
    return { [`sign-in ${email}`]: 10, [`address ${networkOf(caller.address)}`]: 50 };
  // A new password starts these counts afresh. Whoever once knew an old one may have gathered many
  // marks, so those share ten guesses, and cannot use up the guesses of browsers that know the new one.
  const account = `${user.id} ${passwordTagOf(user)}`;
  if (mark.passwordTag !== passwordTagOf(user)) return { [`former browsers ${account}`]: 10 };
  return { [`browser ${mark.browserId} ${account}`]: 10, [`browsers ${account}`]: 30 };
}
