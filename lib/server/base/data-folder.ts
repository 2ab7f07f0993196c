import { chmodSync, constants, mkdirSync, readdirSync, type Stats, statSync } from "node:fs";
import { join } from "node:path";
import { KeyloftError } from "@/lib/pki/base/error";

const STICKY = 0o1000;
const ROOT_UID = 0;

/** The database with its journals and copies, and the master key with its successor. */
const OUR_FILES = /^(keyloft\.db|master\.key)/;

/**
 * Kubernetes mounts a volume as root's, and lets the pod's group write to it (`fsGroup`). Such a
 * folder cannot be closed, so the files are. Kubernetes opens them to the group at every mount.
 */
function useGroupVolume(folder: string, { gid, mode }: Stats): void {
  const inGroup = process.getgroups?.().includes(gid);
  if (!inGroup || !(mode & constants.S_IWGRP)) throw new Error("This user may not write there.");
  for (const name of readdirSync(folder)) {
    if (OUR_FILES.test(name)) chmodSync(join(folder, name), 0o600);
  }
}

/** Makes the folder if need be, and sees that nobody else can read what Keyloft keeps in it. */
export function prepareDataFolder(folder: string): void {
  try {
    mkdirSync(folder, { recursive: true, mode: 0o700 });
    const stats = statSync(folder);
    const { mode, uid } = stats;
    // A sticky folder, such as /tmp, is shared, and closing it would break other programs.
    if (mode & STICKY) throw new Error("The folder is shared.");
    const belongsToRootNotUs = uid === ROOT_UID && Boolean(process.geteuid?.());
    // Where everyone may write, anyone could put a database of their own in place of ours.
    if (belongsToRootNotUs && !(mode & constants.S_IWOTH)) useGroupVolume(folder, stats);
    else chmodSync(folder, 0o700);
  } catch (cause) {
    throw new KeyloftError(
      "configuration",
      `The data folder ${folder} cannot be used. Set KEYLOFT_DATA_DIR to a folder of its own, ` +
        "which this user owns, or which root owns and only this user's group may write to.",
      { cause },
    );
  }
}
