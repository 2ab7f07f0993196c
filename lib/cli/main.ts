import { isKeyloftError } from "@/lib/pki/base/error";
import { visible } from "@/lib/pki/base/visible-text";
import { runKeytool } from "./keytool/run";

/** A command takes the arguments after its name, and gives the exit status. */
interface Command {
  run(args: string[]): Promise<number>;
}

// Loaded on demand, so that listing a keystore pays for neither the database nor the web server.
const COMMANDS = new Map<string, [summary: string, load: () => Promise<Command>]>([
  ["inspect", ["Identify any file and show what it holds", () => import("./inspect")]],
  ["pull", ["Keep a host's copy of a keystore current", () => import("./pull/run")]],
  ["acme", ["Get a certificate by ACME into a keystore", () => import("./acme/run")]],
  ["serve", ["Run the console and the HTTP API", () => import("./server/serve")]],
  ["user", ["Manage the console's accounts", () => import("./server/user")]],
  ["token", ["Create an API token", () => import("./server/token")]],
  ["audit", ["Check the audit history", () => import("./server/audit")]],
  ["backup", ["Write an encrypted backup", () => import("./server/backup")]],
  ["restore", ["Restore a backup", () => import("./server/restore")]],
  ["key", ["Rotate the master key", () => import("./server/key")]],
]);

async function main(args: string[]): Promise<number> {
  const [, load] = COMMANDS.get(args[0] ?? "") ?? [];
  if (!load) {
    const summaries = [...COMMANDS].map(([name, [summary]]) => [name, summary] as const);
    return runKeytool(args[0] === "help" ? ["-help", ...args.slice(1)] : args, summaries);
  }
  try {
    return await (await load()).run(args.slice(1));
  } catch (error) {
    if (!isKeyloftError(error)) throw error;
    if (args.includes("--help") && error.message.startsWith("Usage:")) {
      process.stdout.write(`${error.message}\n`);
      return 0;
    }
    process.stderr.write(`keyloft: ${error.message.split("\n").map(visible).join("\n")}\n`);
    return 1;
  }
}

void main(process.argv.slice(2)).then((status) => (process.exitCode = status));
