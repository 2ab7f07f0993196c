/** Twofish in CBC mode, for UBER keystores. The library has only the block function. */
import { setImmediate as nextTurn } from "node:timers/promises";
import { decrypt, encrypt, makeSession } from "twofish-ts";

const BLOCK = 16;
/** A few milliseconds of work, after which other work runs. */
const BYTES_PER_TURN = 64 * 1024;

/** Over whole blocks, without padding. */
export async function twofishCbc(
  direction: "encrypt" | "decrypt",
  key: Buffer,
  iv: Buffer,
  data: Buffer,
): Promise<Buffer> {
  const session = makeSession(key);
  const output = Buffer.from(data);
  const cipherText = direction === "encrypt" ? output : data;
  const mixInPrevious = (at: number): void => {
    for (let index = at; index < at + BLOCK; index++) {
      const previous = at === 0 ? iv[index] : cipherText[index - BLOCK];
      output[index] = (output[index] as number) ^ (previous as number);
    }
  };
  for (let at = 0; at < data.length; at += BLOCK) {
    if (direction === "encrypt") {
      mixInPrevious(at);
      encrypt(output, at, output, at, session);
    } else {
      decrypt(output, at, output, at, session);
      mixInPrevious(at);
    }
    if (at % BYTES_PER_TURN === 0) await nextTurn();
  }
  return output;
}
