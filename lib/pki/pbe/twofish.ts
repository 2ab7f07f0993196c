/** Twofish in CBC mode, for UBER keystores. The library has only the block function. */
import { decrypt, encrypt, makeSession } from "twofish-ts";
import { pause } from "../base/pace";

const BLOCK = 16;
const BYTES_AT_ONCE = 16 * 1024;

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
    if (at % BYTES_AT_ONCE === 0) await pause();
  }
  return output;
}
