import { setFlagsFromString } from "node:v8";
import { issueSetupToken } from "@/lib/server/access/accounts/invitations";
import { flushTokenUses } from "@/lib/server/access/accounts/token-use";
import { runtime } from "@/lib/server/base/runtime";
import { startServer } from "@/lib/server/http/server";
import { openMounts } from "@/lib/server/start";
import { parseOptions, printLine, withRuntime } from "./command";

const USAGE = "keyloft serve    (its settings come from the environment)";

function stopSignal(): Promise<string> {
  return new Promise((resolve) => {
    for (const signal of ["SIGTERM", "SIGINT"]) process.on(signal, () => resolve(signal));
  });
}

export async function run(args: string[]): Promise<number> {
  const { values } = parseOptions(args, USAGE, 0, { dev: { type: "boolean", default: false } });
  // On a machine with much memory, V8 otherwise lets the heap grow to four times what is in use.
  setFlagsFromString("--heap-growing-percent=30");
  await withRuntime(
    async () => {
      const { config, database, log } = runtime();
      const stopping = stopSignal();
      const token = await issueSetupToken();
      const server = await startServer(openMounts, values);
      const lines = [
        `Keyloft is running at ${server.url}`,
        database.provider === "sqlite" && `Its data is in ${config.dataDir}`,
        token &&
          `\nCreate the first admin with this one-time link:\n\n  ${server.url}/setup?token=${token}\n`,
      ];
      printLine(lines.filter(Boolean).join("\n"));
      log.info({ signal: await stopping }, "Finishing work in progress");
      await server.stop();
      await flushTokenUses();
    },
    { create: true },
  );
  // Next leaves timers running.
  process.exit(0);
}
