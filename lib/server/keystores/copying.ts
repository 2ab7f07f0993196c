/** Copying entries from one stored keystore into another. */
import { z } from "zod";
import { certificatesOf, type Entry } from "@/lib/keystore/core/model";
import { type ClashChoice, mergeEntries, whyCannotHold } from "@/lib/keystore/merge";
import { KeyloftError } from "@/lib/pki/base/error";
import { fingerprint } from "@/lib/pki/base/fingerprint";
import type { Principal } from "../access/principal";
import { flagInput } from "../base/input";
import { entriesShownAs, shownAlias } from "./aliases";
import { authorizeKeyRelease } from "./authority-keys";
import { aliasList, type Edited, editKeystore, nameOrCount } from "./editing";
import { identifyEntryKeys } from "./identify-keys";
import { keystoreIdInput, keystoreInput, listInput, passwordInput, revisionInput } from "./inputs";
import { type OpenKeystore, openStoredKeystore } from "./unlock";

const CHOICES = ["skip", "replace", "keep-both"] as const satisfies ClashChoice[];

export const copyingInput = keystoreInput.extend({
  source: keystoreIdInput,
  /** The revision that was previewed, so that what is copied is what was seen. */
  sourceRevision: revisionInput.optional(),
  sourcePassword: passwordInput.optional(),
  /** Every entry of the source when empty. */
  alias: listInput(z.string()),
  /** For each alias that both have: the choice, a colon, and the alias. */
  clash: listInput(z.string()),
  /** For the clashes that `clash` does not name. */
  otherClashes: z.enum(CHOICES).optional(),
  /** Says that the certificates that will become trusted were reviewed. */
  reviewed: flagInput,
});

type Copying = z.output<typeof copyingInput>;

async function openSource(
  principal: Principal,
  fields: Copying,
): Promise<OpenKeystore & { entries: readonly Entry[] }> {
  if (fields.source === fields.id) {
    throw new KeyloftError(
      "invalid-input",
      "Choose another keystore. To copy an entry within this one, clone it.",
    );
  }
  const source = await openStoredKeystore(principal, {
    id: fields.source,
    revision: fields.sourceRevision,
    password: fields.sourcePassword,
  });
  return {
    ...source,
    entries:
      fields.alias.length > 0 ? entriesShownAs(source.store, fields.alias) : source.store.entries,
  };
}

const isAnchor = (entry: Entry): boolean => entry.kind === "certificate" && entry.trusted;

export interface PlannedCopy {
  readonly alias: string;
  readonly kind: Entry["kind"];
  readonly sha256: string | undefined;
  /** Whether copying it makes the target trust a certificate. */
  readonly trusts: boolean;
  /** `same`: the target has these very certificates under this alias. */
  readonly clash: "same" | "different" | undefined;
  readonly whyLeftOut: string | undefined;
}

export async function previewCopy(
  principal: Principal,
  fields: z.output<typeof copyingInput>,
): Promise<PlannedCopy[]> {
  const [{ entries }, { store }] = await Promise.all([
    openSource(principal, fields),
    openStoredKeystore(principal, fields),
  ]);
  const prints = (entry: Entry): string[] => certificatesOf(entry).map((der) => fingerprint(der));
  const present = new Map(store.entries.map((entry) => [entry.alias.toLowerCase(), entry]));
  return entries.map((entry) => {
    const rival = present.get(entry.alias.toLowerCase());
    const own = prints(entry);
    const same =
      rival?.kind === entry.kind &&
      isAnchor(rival) === isAnchor(entry) &&
      own.length > 0 &&
      prints(rival).join() === own.join();
    return {
      alias: shownAlias(entry.alias),
      kind: entry.kind,
      sha256: own[0],
      trusts: isAnchor(entry),
      clash: rival && (same ? "same" : "different"),
      whyLeftOut: whyCannotHold(store, entry),
    };
  });
}

/** Keys are put under the password of the keystore that they arrive in. */
export function copyEntries(
  principal: Principal,
  fields: z.output<typeof copyingInput>,
): Promise<Edited> {
  return editKeystore(principal, "keystore.merge", fields, async ({ store }) => {
    const source = await openSource(principal, fields);
    await authorizeKeyRelease(principal, await identifyEntryKeys(source, source.entries));
    const choices = new Map(
      CHOICES.flatMap((choice) =>
        fields.clash
          .filter((text) => text.startsWith(`${choice}:`))
          .map((text) => [text.slice(choice.length + 1), choice] as const),
      ),
    );
    const merged = await mergeEntries(store, source.store, {
      aliases: source.entries.map(({ alias }) => alias),
      keyPasswords: source.keyPasswords,
      onClash: (alias) => choices.get(shownAlias(alias)) ?? fields.otherClashes,
    });
    const copied = merged.copied.map(({ from }) => from);
    if (copied.length === 0)
      throw new KeyloftError(
        "invalid-input",
        "Nothing would be copied: every entry is skipped or does not fit.",
      );
    const arrived = new Set(copied);
    const trusted = source.entries.filter(
      (entry) => isAnchor(entry) && arrived.has(entry.alias),
    ).length;
    if (trusted > 0 && !fields.reviewed) {
      throw new KeyloftError(
        "invalid-input",
        "Review the certificates that this would trust, and confirm that you have.",
        { field: "reviewed" },
      );
    }
    return {
      store: merged.store,
      // Those who can see this keystore may not know of a restricted source.
      summary: `Copied ${nameOrCount(copied)} from ${source.record.restricted ? "another keystore" : source.record.name}`,
      details: {
        source: source.record.id,
        aliases: aliasList(copied),
        skipped: merged.skipped.length,
        ...(trusted > 0 && { trusted, fingerprintCompared: false }),
      },
      warnings: [
        ...new Set(merged.leftOut.map(({ reason }) => `Not everything was copied. ${reason}`)),
      ],
    };
  });
}
