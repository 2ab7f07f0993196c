/** Writing a file so that a reader, or a crash, meets the old content or the new and never a mix. */
import { randomUUID } from "node:crypto";
import {
  accessSync,
  closeSync,
  constants,
  fchmodSync,
  fchownSync,
  fstatSync,
  fsyncSync,
  lstatSync,
  openSync,
  readlinkSync,
  realpathSync,
  rmSync,
  type Stats,
  statSync,
  writeFileSync,
} from "node:fs";
import { basename, dirname, join, resolve } from "node:path";
import { visible } from "@/lib/pki/base/visible-text";
import { renameDurably } from "@/lib/server/base/sealing/private-file";
import { fileFailure } from "./files";
import { warn } from "./output";

/** Where a path leads, even through a link to a file that is yet to be made. */
export function followLinks(path: string): string {
  try {
    return realpathSync(path);
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== "ENOENT") throw error;
  }
  const folder = realpathSync(dirname(path));
  return lstatSync(path, { throwIfNoEntry: false })?.isSymbolicLink()
    ? followLinks(resolve(folder, readlinkSync(path)))
    : join(folder, basename(path));
}

export function isSameFile(a: string, b: string): boolean {
  try {
    const [first, second] = [statSync(a, { bigint: true }), statSync(b, { bigint: true })];
    return first.ino === second.ino && first.dev === second.dev;
  } catch {
    return false;
  }
}

/** Writes a new file that is to take the place of `old`, with its mode and owner, or else 0600. */
export function writeSuccessor(
  path: string,
  content: Buffer | string,
  old: Stats | undefined,
): void {
  const descriptor = openSync(path, "wx", 0o600);
  try {
    const own = fstatSync(descriptor);
    if (old && (old.uid !== own.uid || old.gid !== own.gid))
      fchownSync(descriptor, old.uid, old.gid);
    if (old) fchmodSync(descriptor, old.mode & 0o7777);
    writeFileSync(descriptor, content);
    fsyncSync(descriptor);
  } finally {
    closeSync(descriptor);
  }
}

function writeAndRename(target: string, content: Buffer | string, old: Stats | undefined): void {
  const partial = join(dirname(target), `.keyloft-${randomUUID()}`);
  try {
    writeSuccessor(partial, content, old);
    renameDurably(partial, target);
  } finally {
    rmSync(partial, { force: true });
  }
}

/** A folder that is closed to us, a file of someone else's, or one mounted alone in a container. */
const CANNOT_RENAME = ["EACCES", "EPERM", "EROFS", "EBUSY"];
/** Names for open descriptors, which must be written to whatever they lead to. */
const DESCRIPTOR_PATH = /^\/(dev\/(stdout|stderr|fd\/)|proc\/)/;

/** An existing file keeps its mode and owner. A new one is 0600. */
export function replaceFile(path: string, content: Buffer | string): void {
  try {
    const old = statSync(path, { throwIfNoEntry: false });
    if (DESCRIPTOR_PATH.test(path) || (old && !old.isFile()))
      return writeFileSync(path, content, { flag: "a" });
    // Renaming would succeed over a read-only file.
    if (old) accessSync(path, constants.W_OK);
    try {
      writeAndRename(followLinks(path), content, old);
    } catch (error) {
      if (!old || !CANNOT_RENAME.includes((error as NodeJS.ErrnoException).code ?? "")) throw error;
      writeFileSync(path, content, { flush: true });
      warn(`${visible(path)} could not be replaced in one step, so it was overwritten in place.`);
    }
  } catch (error) {
    throw fileFailure(path, error);
  }
}
