/** Seeded damage to binary input, for the tests of parsers. KEYLOFT_MUTATIONS sets the cases per target. */
import { isKeyloftError } from "../lib/pki/base/error";

const CASES = Number(process.env.KEYLOFT_MUTATIONS ?? 400);
const TELLING_BYTES = [
  0x00, 0x01, 0x02, 0x04, 0x24, 0x30, 0x31, 0x7f, 0x80, 0x81, 0x84, 0xa0, 0xff, 0x2d, 0x3d,
];

/** Xorshift32, which makes each case reproducible from its number. */
function generator(seed: number) {
  let state = Math.imul(seed + 1, 0x9e3779b1);
  return (below: number) => {
    state ^= state << 13;
    state ^= state >>> 17;
    state ^= state << 5;
    return (state >>> 0) % below;
  };
}

/** A copy with one to three faults. */
export function mutate(original: Buffer, seed: number) {
  const random = generator(seed);
  let bytes = Buffer.from(original);
  for (let left = 1 + random(3); left > 0 && bytes.length > 0; left--) {
    const at = random(random(3) === 0 ? Math.min(bytes.length, 120) : bytes.length);
    const kind = random(10);
    if (kind < 4) bytes[at] = TELLING_BYTES[random(TELLING_BYTES.length)];
    else if (kind < 8) bytes[at] ^= 1 << random(8);
    else if (kind === 8)
      bytes = Buffer.concat([bytes.subarray(0, at), bytes.subarray(random(bytes.length))]);
    else bytes.copy(bytes, at, random(bytes.length));
  }
  return bytes;
}

export const MUTATION_TIMEOUT = Math.max(CASES * 100, 180_000);

/** The first few failures that are not our own errors, and how many cases were refused with one. */
export async function readMutations(original: Buffer, read: (bytes: Buffer) => unknown) {
  await read(original);
  const crashes: string[] = [];
  let refused = 0;
  for (let seed = 0; seed < CASES; seed++) {
    try {
      await read(mutate(original, seed));
    } catch (error) {
      if (isKeyloftError(error)) refused++;
      else crashes.push(`case ${seed}: ${(error as Error).stack}`);
    }
  }
  return { crashes: crashes.slice(0, 3), refused };
}
