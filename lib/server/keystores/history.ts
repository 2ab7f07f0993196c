/** The revisions of a keystore: listing, restoring, adding a newer file, and purging. */
import type { z } from "zod";
import type { KeystoreFormat } from "@/lib/keystore/core/formats";
import { KeyloftError } from "@/lib/pki/base/error";
import type { Action } from "../access/actions";
import { type Change, change, type Committed } from "../access/change";
import type { Principal } from "../access/principal";
import { db } from "../base/db";
import { type Page, pageQuery, readPage } from "../base/paging";
import { findKeystore, keystoreObject, type KeystoreRecord } from "./access";
import { authorityKeptIn, requireAdminFor } from "./authority-keys";
import type { Edited } from "./editing";
import { takeBackCertificates } from "./entry-index";
import { dropUnusedParts } from "./fact-parts";
import { gatherRevisionFacts, type RevisionOverview } from "./facts";
import { contentInput, keystoreInput, type KeystoreTarget, revisionInput } from "./inputs";
import { readUpload } from "./keystores";
import { lockForEveryone, rememberPasswords } from "./passwords";
import { type Changes, planRevision, type RevisionContent, staleRevisionError } from "./revisions";
import { readRevisionFile } from "./revision-file";
import { readRevisionFacts } from "./stored-revision";

export interface RevisionView {
  readonly number: number;
  readonly format: KeystoreFormat;
  readonly size: number;
  readonly sha256: string;
  readonly summary: string;
  readonly author: string;
  readonly createdAt: Date;
  readonly changes: Changes;
  readonly holdsKeys: boolean;
}

const REVISIONS_PER_PAGE = 20;

/** Newest first. */
export async function listRevisions(
  principal: Principal,
  id: string,
  { page }: z.output<typeof pageQuery>,
): Promise<Page<RevisionView>> {
  await findKeystore(principal, id);
  return readPage(
    page,
    async (window) => {
      const rows = await db().revision.findMany({
        where: { keystoreId: id },
        omit: { keystoreId: true, entries: true, sealed: true },
        orderBy: { number: "desc" },
        ...window,
      });
      return rows.map(({ changes, overview, format, ...row }) => ({
        ...row,
        format: format as KeystoreFormat,
        changes: JSON.parse(changes) as Changes,
        holdsKeys: (JSON.parse(overview) as RevisionOverview).holdsKeys,
      }));
    },
    REVISIONS_PER_PAGE,
  );
}

/** For restoring, uploading and purging, which do not open the current file and so need no password. */
async function findForReplacing(
  principal: Principal,
  action: Action,
  { note }: Change,
  { id, revision }: KeystoreTarget,
): Promise<KeystoreRecord> {
  const record = await findKeystore(principal, id, action);
  note({ object: keystoreObject(record) });
  requireAdminFor(principal, await authorityKeptIn(id));
  if (revision !== undefined && revision !== record.revision) throw await staleRevisionError(id);
  return record;
}

/** The new file may have another password, so only a principal who has given that one stays unlocked. */
async function replaceFile(
  principal: Principal,
  { note, commit }: Change,
  record: KeystoreRecord,
  content: RevisionContent,
  password: string | undefined,
): Promise<Committed<Edited>> {
  const { id } = record;
  const next = await planRevision(principal, record, await readRevisionFacts(id, record.revision), {
    ...content,
    password,
    replacesFile: true,
  });
  const { revision, warnings } = next;
  note({ fingerprint: next.sha256, details: { revision } });
  return commit(async (tx) => {
    await next.write(tx);
    await lockForEveryone(tx, id);
    if (password !== undefined)
      await rememberPasswords(tx, principal, id, { store: password, keys: {} });
    return { id, revision, warnings, summary: content.summary, alias: undefined };
  });
}

export const restorationInput = keystoreInput.extend({ number: revisionInput });

/** The old file becomes the next revision, byte for byte, and so has its old password again. */
export function restoreRevision(
  principal: Principal,
  { number, ...target }: z.output<typeof restorationInput>,
): Promise<Edited> {
  return change(principal, "revision.restore", async (steps) => {
    const record = await findForReplacing(principal, "revision.restore", steps, target);
    const { id } = record;
    const old = await readRevisionFacts(id, number);
    const facts = { ...old, ...(await takeBackCertificates(principal, old.entries)) };
    const content = {
      bytes: await readRevisionFile(id, number),
      facts,
      summary: `Restored revision ${number}`,
    };
    steps.note({ details: { restored: number } });
    return replaceFile(principal, steps, record, content, undefined);
  });
}

export const revisionUploadInput = keystoreInput.extend({ file: contentInput });

/** Here `password` is that of the new file. */
export async function uploadRevision(
  principal: Principal,
  { file, ...target }: z.output<typeof revisionUploadInput>,
): Promise<Edited> {
  const leftOut: string[] = [];
  const edited = await change(principal, "revision.upload", async (steps) => {
    const record = await findForReplacing(principal, "revision.upload", steps, target);
    const { bytes, store } = await readUpload(file, target.password, (notice) =>
      leftOut.push(notice),
    );
    const content = {
      bytes,
      facts: await gatherRevisionFacts(principal, store),
      summary: "Uploaded a newer file",
    };
    if (!content.facts.overview.verified) {
      throw new KeyloftError(
        "password-required",
        "Give this file's password, so that it can be checked and compared.",
        { field: "password" },
      );
    }
    return replaceFile(principal, steps, record, content, store.password);
  });
  return { ...edited, warnings: [...leftOut, ...edited.warnings] };
}

/** Deletes every revision but the newest, and says how many that was. */
export function purgeRevisions(
  principal: Principal,
  target: z.output<typeof keystoreInput>,
): Promise<number> {
  return change(principal, "revision.purge", async (steps) => {
    return steps.commit(async (tx) => {
      const { id, revision } = await findForReplacing(principal, "revision.purge", steps, target);
      const { count } = await tx.revision.deleteMany({
        where: { keystoreId: id, number: { lt: revision } },
      });
      await dropUnusedParts(tx, id);
      steps.note({ details: { purged: count, kept: revision } });
      return count;
    });
  });
}
