/** The inner loop of the older password derivations, which Node has no asynchronous call for. */
import { hash } from "node:crypto";
import { pause } from "../base/pace";
import type { DigestName } from "./digests";
import { md2 } from "./md2";

/** About 10 ms of hashing, which is less than starting a worker costs. */
const INLINE_ROUNDS = 10_000;
const ROUNDS_AT_ONCE = 250;

// Source text, because no file path survives both of the bundlers that this code passes through.
const WORKER = `
  const { hash } = require("node:crypto");
  const { parentPort, workerData } = require("node:worker_threads");
  let { digest, value, suffix, rounds } = workerData;
  while (rounds-- > 0) {
    value = hash(digest, suffix.length ? Buffer.concat([value, suffix]) : value, "buffer");
  }
  parentPort.postMessage(new Uint8Array(value));
`;

function inWorker(workerData: object): Promise<Buffer> {
  // Loaded this way so that bundlers do not take the source text for a file to resolve.
  const threads = process.getBuiltinModule("node:worker_threads");
  return new Promise((resolve, reject) => {
    new threads.Worker(WORKER, { eval: true, execArgv: [], workerData })
      .once("message", (result: Uint8Array) => resolve(Buffer.from(result)))
      .once("error", reject);
  });
}

/** Replaces `value` with the digest of `value ‖ suffix`, `rounds` times. */
export async function iteratedHash(
  digest: DigestName | "md2",
  value: Buffer,
  rounds: number,
  suffix: Buffer = Buffer.alloc(0),
): Promise<Buffer> {
  if (digest !== "md2" && rounds > INLINE_ROUNDS)
    return inWorker({ digest, value, suffix, rounds });
  for (let round = 0; round < rounds; round++) {
    if (round % ROUNDS_AT_ONCE === 0) await pause();
    const input = suffix.length > 0 ? Buffer.concat([value, suffix]) : value;
    value = digest === "md2" ? md2(input) : hash(digest, input, "buffer");
  }
  return value;
}
