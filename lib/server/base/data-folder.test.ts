import { chmodSync, chownSync, mkdtempSync, rmSync, statSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { describe, expect, onTestFinished, test } from "vitest";
import { prepareDataFolder } from "./data-folder";

const POD = { uid: 54321, gid: 54322 };
const modeOf = (path: string) => statSync(path).mode & 0o7777;

function volume(mode: number, uid = 0) {
  // Outside the scratch folder, which only root may enter.
  const folder = mkdtempSync(join(tmpdir(), "keyloft-volume-"));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  chownSync(folder, uid, POD.gid);
  chmodSync(folder, mode);
  return folder;
}

function prepareAsPod(folder: string) {
  process.setegid(POD.gid);
  process.seteuid(POD.uid);
  try {
    prepareDataFolder(folder);
  } finally {
    process.seteuid(0);
    process.setegid(0);
  }
}

describe.skipIf(process.getuid?.() !== 0)(
  "as a user other than root, which takes root to try",
  () => {
    test.each([0o2770, 0o2775, 0o770])(
      "root's volume of mode %d is used, and our files are closed",
      (mode) => {
        const folder = volume(mode);
        const files = ["keyloft.db", "keyloft.db-wal", "master.key", "other"].map((name) =>
          join(folder, name),
        );
        for (const file of files) {
          writeFileSync(file, "");
          chownSync(file, POD.uid, POD.gid);
          chmodSync(file, 0o660);
        }
        prepareAsPod(folder);
        expect([folder, ...files].map(modeOf)).toEqual([mode, 0o600, 0o600, 0o600, 0o660]);
      },
    );

    test.each([
      ["that everyone may write to", 0o777, 0],
      ["that the group may not write to", 0o2750, 0],
      ["of another user", 0o2770, 12345],
    ])("a folder %s is refused", (_case, mode, owner) => {
      expect(() => prepareAsPod(volume(mode, owner))).toThrow("a folder of its own");
    });
  },
);
