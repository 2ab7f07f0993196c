import { visible } from "@/lib/pki/base/visible-text";
import { COMMAND_LINE } from "@/lib/server/access/principal";
import { authoritiesInTokens, createBackup } from "@/lib/server/operations/backup/backup";
import { printLine, withRuntime } from "./command";
import { fileAndPassphrase } from "./passphrase";

export async function run(args: string[]): Promise<number> {
  const { file, passphrase } = await fileAndPassphrase("backup", args);
  const inTokens = await withRuntime(async () => {
    await createBackup(COMMAND_LINE, file, passphrase);
    return authoritiesInTokens();
  });
  printLine(
    inTokens.length === 0
      ? `Wrote ${file}. It and its passphrase are all that a restore needs.`
      : `Wrote ${file}. It does not hold the keys in hardware tokens (${visible(inTokens.join(", "))}). Back those up with the token's own tools.`,
  );
  return 0;
}
