import { COMMAND_LINE } from "@/lib/server/access/principal";
import { createBackup } from "@/lib/server/operations/backup/backup";
import { printLine, withRuntime } from "./command";
import { fileAndPassphrase } from "./passphrase";

export async function run(args: string[]): Promise<number> {
  const { file, passphrase } = await fileAndPassphrase("backup", args);
  await withRuntime(() => createBackup(COMMAND_LINE, file, passphrase));
  printLine(`Wrote ${file}. It and its passphrase are all that a restore needs.`);
  return 0;
}
