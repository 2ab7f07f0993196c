#!/usr/bin/env node
import { isKeyloftError } from "@/lib/pki/error";
import { visible } from "@/lib/pki/visible-text";

/** A command takes the arguments after its name, and gives the exit status. */
export interface Command {
  run(args: string[]): Promise<number>;
}

// Loaded on demand, so that listing a keystore pays for neither the database nor the web server.
const COMMANDS = new Map<string, () => Promise<Command>>([
  ["serve", () => import("./server/serve")],
  ["user", () => import("./server/user")],
  ["token", () => import("./server/token")],
]);

async function main(args: string[]): Promise<number> {
  const load = COMMANDS.get(args[0] ?? "");
  try {
    if (!load) return 2;
    return await (await load()).run(args.slice(1));
  } catch (error) {
    if (!isKeyloftError(error)) throw error;
    process.stderr.write(`keyloft: ${error.message.split("\n").map(visible).join("\n")}\n`);
    return 1;
  }
}

process.exitCode = await main(process.argv.slice(2));
