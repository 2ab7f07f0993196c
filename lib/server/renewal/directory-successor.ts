/** Getting an entry's next certificate from an outside ACME directory. */
import { KeyloftError } from "@/lib/pki/base/error";
import type { GeneralName } from "@/lib/pki/extensions/general-name";
import { subjectAltNames } from "@/lib/pki/extensions/read";
import { distinctNames, parseHostNames } from "@/lib/pki/issuing/host-names";
import { namesInCommonName } from "@/lib/pki/issuing/subject-names";
import type { Certificate } from "@/lib/pki/x509/certificate";
import { softwareSigner } from "@/lib/pki/x509/signer";
import type { Principal } from "../access/principal";
import { orderFrom, requireOrderable } from "../acme/outside/order";
import { requireDirectory } from "../acme/outside/stored";
import type { CurrentKey } from "./current-key";
import { generateIfWanted, type Successor } from "./successor";
import { type TermChoices, typedNames } from "./terms";

/** Those typed, or else the old certificate's. keytool's placeholders have only a common name. */
export async function namesToOrder(
  old: Certificate,
  choices: Pick<TermChoices, "names"> = {},
): Promise<GeneralName[]> {
  const typed = await typedNames(choices);
  if (typed) return typed;
  const own = distinctNames(subjectAltNames(old));
  if (own.length > 0) return own;
  return parseHostNames(namesInCommonName(old.subject, false).map(({ value }) => value));
}

/** An option is obeyed or refused, and a directory decides these by itself. */
export function requireNoAuthorityChoices(choices: TermChoices): void {
  const field = (["authorityId", "profile", "days"] as const).find((name) => choices[name]);
  if (!field) return;
  throw new KeyloftError(
    "invalid-input",
    `An ACME directory signs on its own terms. Leave out ${field}.`,
    { field },
  );
}

/** `current` must have been opened with `signs`. */
export async function orderSuccessor(
  principal: Principal,
  current: CurrentKey,
  choices: TermChoices & { directoryId: string },
  stopping?: AbortSignal,
): Promise<Successor> {
  requireNoAuthorityChoices(choices);
  const [old] = current.chain;
  const names = await namesToOrder(old, choices);
  const directory = await requireOrderable(principal, choices.directoryId, names);
  const pair = await generateIfWanted(old, choices);
  const warnings: string[] = [];
  const wanted = {
    names,
    signer: softwareSigner(pair?.pkcs8 ?? (current.pkcs8 as Buffer)),
    replaces: old,
    warn: (message: string) => void warnings.push(message),
  };
  return {
    chain: await orderFrom(directory, wanted, stopping),
    newKey: pair?.pkcs8,
    issuerName: directory.name,
    warnings,
    // No ledger here has it. This only keeps a managed entry from following a removed directory.
    record: () => requireDirectory(directory.id),
  };
}
