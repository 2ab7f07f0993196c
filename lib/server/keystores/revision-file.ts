/** A revision's file is sealed in pieces, since every layer on the way to the database copies what it is given. */
import { KeyloftError } from "@/lib/pki/base/error";
import { pause } from "@/lib/pki/base/pace";
import { insertRows } from "../base/bulk-insert";
import type { Revision } from "../base/database/generated/sqlite/client";
import { toBuffer, toBytes, type Transaction } from "../base/db";
import { runtime } from "../base/runtime";
import { selectRow } from "../base/sql";

const PIECE_BYTES = 256 * 1024;

function purpose(id: string, number: number, start: number): string {
  return `revision ${id} ${number}${start > 0 ? ` from ${start}` : ""}`;
}

export function noSuchRevision(number: number): KeyloftError {
  return new KeyloftError("not-found", `There is no revision ${number}. It may have been purged.`);
}

/** From 0, it is `Revision.sealed`. */
export function sealPiece(id: string, number: number, file: Buffer, start = 0): Revision["sealed"] {
  const piece = file.subarray(start, start + PIECE_BYTES);
  return toBytes(runtime().keyring.seal(piece, purpose(id, number, start)));
}

/** Call it after writing the revision's row. */
export async function writeLaterPieces(
  tx: Transaction,
  id: string,
  number: number,
  file: Buffer,
): Promise<void> {
  for (let start = PIECE_BYTES; start < file.length; start += PIECE_BYTES) {
    const sealed = sealPiece(id, number, file, start);
    await insertRows(tx, "FilePiece", [{ keystoreId: id, number, start, sealed }]);
  }
}

/** Releases up to 0.3.0 sealed the whole file as its first piece. */
export async function readRevisionFile(id: string, number: number): Promise<Buffer> {
  const open = (row: Pick<Revision, "sealed"> | undefined, start: number): Buffer => {
    if (!row) throw noSuchRevision(number);
    return runtime().keyring.open(toBuffer(row.sealed), purpose(id, number, start));
  };
  const revision = await selectRow<Pick<Revision, "size" | "sealed">>`
    SELECT "size", "sealed" FROM "Revision" WHERE "keystoreId" = ${id} AND "number" = ${number}`;
  const first = open(revision, 0);
  if (!revision || first.length >= revision.size) return first;
  const file = Buffer.alloc(revision.size);
  for (let start = first.copy(file); start < file.length;) {
    await pause();
    const piece = await selectRow<Pick<Revision, "sealed">>`SELECT "sealed" FROM "FilePiece"
      WHERE "keystoreId" = ${id} AND "number" = ${number} AND "start" = ${start}`;
    start += open(piece, start).copy(file, start);
  }
  return file;
}
