/** The files that Keyloft keeps on a host, and its notes beside them. */
import { readFileSync, statSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { getSystemErrorMap } from "node:util";
import { KeyloftError } from "@/lib/pki/base/error";
import { checkFileSize } from "@/lib/pki/base/limits";
import { followLinks } from "../keytool/io/replace-file";

/** Runs `work`, and words a failure of the system's as "Cannot write PATH: permission denied." */
export function withFile<T>(verb: "read" | "write", path: string, work: () => T): T {
  try {
    return work();
  } catch (error) {
    const { errno = 0, syscall } = error as NodeJS.ErrnoException;
    const reason = getSystemErrorMap().get(errno)?.[1];
    if (!reason) throw error;
    throw new KeyloftError(
      "configuration",
      syscall === "fchown"
        ? `Cannot keep the owner and group of ${path}. Run this as its owner, or as root.`
        : `Cannot ${verb} ${path}: ${reason}.`,
    );
  }
}

export function readIfPresent(path: string): Buffer | undefined {
  return withFile("read", path, () => {
    const status = statSync(path, { throwIfNoEntry: false });
    if (!status) return undefined;
    if (!status.isFile()) throw new KeyloftError("invalid-input", `${path} is not a plain file.`);
    checkFileSize(status.size);
    return readFileSync(path);
  });
}

/** A hidden file beside the one that `path` leads to, such as `.shop.p12.keyloft-pending`. */
export function companionPath(path: string, purpose: string): string {
  const target = withFile("write", path, () => followLinks(path));
  return join(dirname(target), `.${basename(target)}.keyloft-${purpose}`);
}
