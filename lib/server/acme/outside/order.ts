/** Ordering from an outside directory, for a renewal. */
import { requireProvable } from "@/lib/peer/acme/challenges";
import { identifiersFor } from "@/lib/peer/acme/names";
import { type IssuedChain, orderCertificate, type WantedCertificate } from "@/lib/peer/acme/order";
import { KeyloftError } from "@/lib/pki/base/error";
import type { GeneralName } from "@/lib/pki/extensions/general-name";
import { whyNotGranted } from "@/lib/pki/issuing/granted-names";
import { authorize, may } from "../../access/authorize";
import type { Principal } from "../../access/principal";
import { openStoredAccount } from "./account";
import { dnsSolver } from "./dns-solvers";
import { type OutsideDirectory, requireDirectory, storedDirectories } from "./stored";

export const LONGEST_ORDER_MS = 10 * 60_000;

export interface DirectoryChoice {
  readonly id: string;
  readonly name: string;
  readonly url: string;
}

/** Those that `principal` may order from. */
export async function listDirectoryChoices(principal: Principal): Promise<DirectoryChoice[]> {
  if (!may(principal, "directory.order")) return [];
  return (await storedDirectories()).map(({ id, name, url }) => ({ id, name, url }));
}

/** Checks all that can be known without asking the directory. */
export async function requireOrderable(
  principal: Principal,
  directoryId: string,
  names: readonly GeneralName[],
): Promise<OutsideDirectory> {
  authorize(principal, "directory.order");
  const directory = await requireDirectory(directoryId);
  identifiersFor(names);
  requireProvable(names, "dns-01");
  const { name, allowedNames } = directory;
  const refusal = allowedNames === undefined ? undefined : whyNotGranted(names, allowedNames);
  if (refusal === undefined) return directory;
  throw new KeyloftError("forbidden", `An admin has limited the names for ${name}. ${refusal}`, {
    field: "names",
  });
}

/** `directory` comes from `requireOrderable`. */
export async function orderFrom(
  directory: OutsideDirectory,
  wanted: Omit<WantedCertificate, "solver">,
  stopping?: AbortSignal,
): Promise<IssuedChain> {
  const deadline = AbortSignal.timeout(LONGEST_ORDER_MS);
  const signal = stopping ? AbortSignal.any([deadline, stopping]) : deadline;
  try {
    const session = await openStoredAccount(directory, { signal });
    return await orderCertificate(session, { ...wanted, solver: dnsSolver(directory, signal) });
  } catch (error) {
    if (!deadline.aborted) throw error;
    throw new KeyloftError(
      "timeout",
      `${directory.name} did not finish within ${LONGEST_ORDER_MS / 60_000} minutes. Try again later.`,
    );
  }
}
