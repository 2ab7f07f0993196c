/** Copying entries from one stored keystore into another. */
import { z } from "zod";
import {
  type CertificateEntry,
  certificatesOf,
  type Entry,
  type Keystore,
} from "@/lib/keystore/core/model";
import {
  type ClashChoice,
  mergeEntries,
  type MergeResult,
  whyCannotHold,
} from "@/lib/keystore/merge";
import { KeyloftError } from "@/lib/pki/base/error";
import { fingerprint } from "@/lib/pki/base/fingerprint";
import type { Principal } from "../access/principal";
import { findKeystore } from "./access";
import { entriesShownAs, shownAlias } from "./aliases";
import { authorityKeptIn, authorizeKeyRelease, requireAdminFor } from "./authority-keys";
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

/** Equal for two entries of one kind with the same certificates. */
export function entryMark(entry: Entry): string {
  return [
    entry.kind,
    isAnchor(entry),
    ...certificatesOf(entry).map((der) => fingerprint(der)),
  ].join();
}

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
  const present = new Map(store.entries.map((entry) => [entry.alias.toLowerCase(), entry]));
  return entries.map((entry) => {
    const rival = present.get(entry.alias.toLowerCase());
    const [own] = certificatesOf(entry);
    const same = rival && own && entryMark(rival) === entryMark(entry);
    return {
      alias: shownAlias(entry.alias),
      kind: entry.kind,
      sha256: own && fingerprint(own),
      trusts: isAnchor(entry),
      clash: rival && (same ? "same" : "different"),
      whyLeftOut: whyCannotHold(store, entry),
    };
  });
}

/** What to do where the target has a source entry's alias. */
function clashChoices({
  clash,
  otherClashes,
}: Copying): (alias: string) => ClashChoice | undefined {
  const choices = new Map(
    CHOICES.flatMap((choice) =>
      clash
        .filter((text) => text.startsWith(`${choice}:`))
        .map((text) => [text.slice(choice.length + 1), choice] as const),
    ),
  );
  return (alias) => choices.get(shownAlias(alias)) ?? otherClashes;
}

function mergeChosen(
  store: Keystore,
  source: OpenKeystore,
  entries: readonly Entry[],
  fields: Copying,
): Promise<MergeResult> {
  return mergeEntries(store, source.store, {
    aliases: entries.map(({ alias }) => alias),
    keyPasswords: source.keyPasswords,
    onClash: clashChoices(fields),
  });
}

/** Those who can see the target may not know of a restricted source. */
function nameOfSource({ record }: OpenKeystore): string {
  return record.restricted ? "another keystore" : record.name;
}

function leftOutWarnings(reasons: readonly string[]): string[] {
  return [...new Set(reasons)].map((reason) => `Not everything was copied. ${reason}`);
}

export interface CopyPlan {
  readonly sourceId: string;
  readonly sourceName: string;
  /** The trusted certificates to copy, each with its alias in the target. */
  readonly anchors: readonly {
    readonly der: Buffer;
    readonly alias: string;
    /** The `entryMark` of the entry that it is to replace. */
    readonly replaces: string | undefined;
  }[];
  /** Whether `copyUntrustedEntries` has anything to do. */
  readonly copiesOthers: boolean;
  /** Why other entries cannot be copied. */
  readonly warnings: readonly string[];
}

/** Changes nothing. */
export async function planCopy(principal: Principal, fields: Copying): Promise<CopyPlan> {
  await findKeystore(principal, fields.id, "keystore.merge");
  requireAdminFor(principal, await authorityKeptIn(fields.id));
  const { store } = await openStoredKeystore(principal, fields);
  const source = await openSource(principal, fields);
  const trusted = new Map(source.entries.filter(isAnchor).map((entry) => [entry.alias, entry]));
  const { copied } = await mergeChosen(store, source, [...trusted.values()], fields);
  const present = new Map(store.entries.map((entry) => [entry.alias.toLowerCase(), entry]));
  const others = source.entries.filter((entry) => !isAnchor(entry));
  const choiceFor = clashChoices(fields);
  const isSkipped = ({ alias }: Entry): boolean =>
    present.has(alias.toLowerCase()) && choiceFor(alias) === "skip";
  return {
    sourceId: source.record.id,
    sourceName: nameOfSource(source),
    anchors: copied.map(({ from, to }) => {
      const rival = present.get(to);
      const { certificate } = trusted.get(from) as CertificateEntry;
      return { der: certificate, alias: to, replaces: rival && entryMark(rival) };
    }),
    copiesOthers: others.some((entry) => !whyCannotHold(store, entry) && !isSkipped(entry)),
    warnings: leftOutWarnings(others.flatMap((entry) => whyCannotHold(store, entry) ?? [])),
  };
}

/**
 * Copies all but the trusted certificates, which only a review can add. Keys are put under the
 * password of the keystore that they arrive in.
 */
export function copyUntrustedEntries(principal: Principal, fields: Copying): Promise<Edited> {
  return editKeystore(principal, "keystore.merge", fields, async ({ store }) => {
    const source = await openSource(principal, fields);
    const entries = source.entries.filter((entry) => !isAnchor(entry));
    await authorizeKeyRelease(principal, await identifyEntryKeys(source, entries));
    const merged = await mergeChosen(store, source, entries, fields);
    const copied = merged.copied.map(({ from }) => from);
    if (copied.length === 0)
      throw new KeyloftError(
        "invalid-input",
        "Nothing would be copied: every entry is skipped or does not fit.",
      );
    return {
      store: merged.store,
      summary: `Copied ${nameOrCount(copied)} from ${nameOfSource(source)}`,
      details: {
        source: source.record.id,
        aliases: aliasList(copied),
        skipped: merged.skipped.length,
      },
      warnings: leftOutWarnings(merged.leftOut.map(({ reason }) => reason)),
    };
  });
}
