/**
 * Puts files in place on a host, and runs the `--exec` command that makes a server load them.
 *
 * A note beside the file says that the command is owed. It is on disk before the file changes, and
 * goes only once the command has succeeded, so neither a failure nor a kill can lose a reload.
 */
import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, rmSync, statSync } from "node:fs";
import { KeyloftError } from "@/lib/pki/base/error";
import { renameDurably } from "@/lib/server/base/sealing/private-file";
import { whileLocked } from "../keytool/io/lock";
import { followLinks, writeSuccessor } from "../keytool/io/replace-file";
import { companionPath, readIfPresent, withFile } from "./host-files";

export interface HostFile {
  path: string;
  content: Buffer;
}

/** Replaces those that differ, each in one step, and says whether any did. All are written before the first is renamed. */
export type Install = (files: HostFile[]) => Promise<boolean>;

function replaceAll(files: HostFile[]): void {
  const staged = files.map((file) => ({ ...file, successor: companionPath(file.path, "new") }));
  try {
    for (const { path, content, successor } of staged) {
      withFile("write", path, () => {
        // A run that was killed may have left one.
        rmSync(successor, { force: true });
        writeSuccessor(successor, content, statSync(path, { throwIfNoEntry: false }));
      });
    }
    for (const { path, successor } of staged)
      withFile("write", path, () => renameDurably(successor, followLinks(path)));
  } finally {
    for (const { successor } of staged) if (existsSync(successor)) rmSync(successor);
  }
}

const differs = ({ path, content }: HostFile): boolean => !readIfPresent(path)?.equals(content);

/** The command has no use for the token, under that name or any other. */
function environmentWithoutToken(): NodeJS.ProcessEnv {
  const environment = { ...process.env };
  const token = environment.KEYLOFT_TOKEN?.trim();
  for (const [name, value] of Object.entries(environment))
    if (token && value?.includes(token)) Reflect.deleteProperty(environment, name);
  return environment;
}

async function runInShell(command: string): Promise<void> {
  const child = spawn(command, {
    shell: true,
    stdio: ["ignore", "inherit", "inherit"],
    env: environmentWithoutToken(),
  });
  const [status, signal] = (await once(child, "exit")) as [number | null, string | null];
  if (status === 0) return;
  const ending = signal ? `was ended by ${signal}` : `exited with ${status}`;
  throw new KeyloftError(
    "peer-failed",
    `The --exec command ${ending}. The next run will try it again.`,
  );
}

/**
 * Runs `update`, which may install files, and then `command` if this run or an earlier one changed
 * something that it has not yet succeeded for. `path` is the main file, beside which that is noted.
 */
export async function updateThenExec<T>(
  path: string,
  command: string | undefined,
  update: (install: Install) => Promise<T>,
): Promise<T> {
  const note = companionPath(path, "pending");

  const install: Install = async (files) => {
    if (!files.some(differs)) return false;
    await whileLocked(note, () => {
      // Another run may have installed them while this one waited.
      const changed = files.filter(differs);
      const notes = command !== undefined && changed.length > 0 && !existsSync(note);
      try {
        if (notes) withFile("write", path, () => writeSuccessor(note, "", undefined));
        replaceAll(changed);
      } catch (error) {
        if (notes && existsSync(note) && changed.every(differs)) rmSync(note);
        throw error;
      }
      return Promise.resolve();
    });
    return true;
  };

  try {
    return await update(install);
  } finally {
    // Even when the update failed: an outage is no reason to leave an earlier change unloaded.
    if (command !== undefined && existsSync(note)) {
      await whileLocked(note, async () => {
        if (!existsSync(note)) return;
        await runInShell(command);
        withFile("write", note, () => rmSync(note, { force: true }));
      });
    }
  }
}
