import { readConfig } from "@/lib/server/base/environment/config";
import { restoreBackup } from "@/lib/server/operations/backup/restore";
import { WIRING } from "@/lib/server/start";
import { printLine } from "./command";
import { fileAndPassphrase } from "./passphrase";

export async function run(args: string[]): Promise<number> {
  const { file, passphrase } = await fileAndPassphrase("restore", args);
  await restoreBackup(readConfig(process.env), file, passphrase, WIRING);
  printLine(`Restored ${file}. Start Keyloft, and sign in as before.`);
  return 0;
}
