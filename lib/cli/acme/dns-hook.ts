/** dns-01 through the user's own command. */
import { spawn } from "node:child_process";
import { once } from "node:events";
import { dnsRecordFor, type Proof, type Solver } from "@/lib/peer/acme/challenges";
import { KeyloftError } from "@/lib/pki/base/error";

const HOOK_MINUTES = 10;
const SECRETS = ["KEYLOFT_STOREPASS", "KEYLOFT_KEYPASS", "KEYLOFT_EAB_KEY", "KEYLOFT_TOKEN"];

/** The record goes in variables, so that nothing a server sent is ever read by the shell as code. */
async function runHook(command: string, action: "add" | "remove", proof: Proof): Promise<void> {
  const record = dnsRecordFor(proof);
  const child = spawn(command, {
    shell: true,
    stdio: ["ignore", "inherit", "inherit"],
    timeout: HOOK_MINUTES * 60_000,
    killSignal: "SIGKILL",
    env: {
      ...process.env,
      ...Object.fromEntries(SECRETS.map((name) => [name, undefined])),
      KEYLOFT_DNS_ACTION: action,
      KEYLOFT_DNS_NAME: record.name,
      KEYLOFT_DNS_VALUE: record.value,
    },
  });
  const [status, signal] = (await once(child, "exit")) as [number | null, string | null];
  if (status === 0) return;
  let ending = signal ? `was ended by ${signal}` : `exited with ${status}`;
  if (child.killed) ending = `took more than ${HOOK_MINUTES} minutes`;
  throw new KeyloftError(
    "peer-failed",
    `The --dns-hook command ${ending} when asked to ${action} ${record.name}.`,
  );
}

export function dnsHookSolver(command: string, waitSeconds: number): Solver {
  return {
    type: "dns-01",
    publish: (proof) => runHook(command, "add", proof),
    withdraw: (proof) => runHook(command, "remove", proof),
    settleMs: waitSeconds * 1000,
  };
}
