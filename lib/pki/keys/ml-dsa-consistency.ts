/**
 * Whether the parts of an expanded ML-DSA key belong together (RFC 9881 §8.2). The library derives a
 * public key from the secret vectors, but does not compare it with the two parts that depend on it.
 * Nothing here makes a key or a signature. Names and section numbers are those of FIPS 204.
 */
import { createHash } from "node:crypto";
import type { MlDsaParameters } from "./key-algorithms";

const Q = 8_380_417;
const COEFFICIENTS = 256;
/** A 512th root of unity modulo Q. */
const ZETA = 1753;
/** How many low bits of t are kept out of the public key, in t0. */
const D = 13;
const T1_BITS = 10;
/** Enough for 256 coefficients but once in 2^256 times (appendix C). */
const SAMPLE_BYTES = 894;

type Polynomial = number[];

const reduce = (value: number): number => ((value % Q) + Q) % Q;

function shake(bits: 128 | 256, input: Buffer, outputLength: number): Buffer {
  return createHash(`shake${bits}`, { outputLength }).update(input).digest();
}

/** §7.1: `count` polynomials whose coefficients take `bits` bits each, the lowest first. */
function unpack(bytes: Buffer, count: number, bits: number): Polynomial[] {
  const padded = Buffer.concat([bytes, Buffer.alloc(2)]);
  return Array.from({ length: count }, (_, polynomial) =>
    Array.from({ length: COEFFICIENTS }, (_, index) => {
      const at = (polynomial * COEFFICIENTS + index) * bits;
      return (padded.readUIntLE(at >> 3, 3) >> (at & 7)) & (2 ** bits - 1);
    }),
  );
}

/** Appendix B: the powers of ZETA, in bit-reversed order. */
function zetas(): number[] {
  const table: number[] = [];
  for (let exponent = 0, power = 1; exponent < COEFFICIENTS; exponent++) {
    const reversed = [...exponent.toString(2).padStart(8, "0")].reverse().join("");
    table[parseInt(reversed, 2)] = power;
    power = (power * ZETA) % Q;
  }
  return table;
}

/** Algorithm 41. Products stay below 2^46, which a number holds exactly. */
function ntt(polynomial: Polynomial, powers: readonly number[]): Polynomial {
  const w = polynomial.map(reduce);
  for (let length = 128, m = 1; length >= 1; length /= 2) {
    for (let start = 0; start < COEFFICIENTS; start += 2 * length, m++) {
      for (let j = start; j < start + length; j++) {
        const t = (powers[m] as number) * (w[j + length] as number);
        w[j + length] = reduce((w[j] as number) - t);
        w[j] = reduce((w[j] as number) + t);
      }
    }
  }
  return w;
}

/** Algorithms 30 and 32: one element of the matrix A, already transformed. */
function matrixElement(rho: Buffer, row: number, column: number): Polynomial {
  const stream = shake(128, Buffer.concat([rho, Buffer.of(column, row)]), SAMPLE_BYTES);
  const candidates = Array.from(
    { length: SAMPLE_BYTES / 3 },
    (_, index) => stream.readUIntLE(3 * index, 3) & 0x7fffff,
  );
  return candidates.filter((candidate) => candidate < Q);
}

/** Checks that tr is the hash of `publicKey`, and that t1·2^d + t0 = A·s1 + s2. */
export function isConsistentMlDsaKey(
  { k, l, eta }: MlDsaParameters,
  expanded: Buffer,
  publicKey: Buffer,
): boolean {
  // Algorithm 24: rho, K, tr, s1, s2, t0.
  const [rho, tr] = [expanded.subarray(0, 32), expanded.subarray(64, 128)];
  if (!shake(256, publicKey, tr.length).equals(tr)) return false;
  const etaBits = (2 * eta).toString(2).length;
  const packed = unpack(expanded.subarray(128), l + k, etaBits);
  if (packed.flat().some((value) => value > 2 * eta)) return false;
  const secrets = packed.map((polynomial) => polynomial.map((value) => eta - value));
  const t0 = unpack(expanded.subarray(128 + (l + k) * 32 * etaBits), k, D);
  const t1 = unpack(publicKey.subarray(32), k, T1_BITS);

  const powers = zetas();
  const s1 = secrets.slice(0, l).map((polynomial) => ntt(polynomial, powers));
  const coefficient = (vector: Polynomial[], row: number, j: number): number =>
    vector[row]?.[j] as number;
  return secrets.slice(l).every((s2, row) => {
    const difference = s2.map(
      (value, j) =>
        coefficient(t1, row, j) * 2 ** D + (2 ** (D - 1) - coefficient(t0, row, j)) - value,
    );
    const a = s1.map((_, column) => matrixElement(rho, row, column));
    const product = (j: number): number =>
      s1.reduce(
        (sum, _, column) => sum + coefficient(a, column, j) * coefficient(s1, column, j),
        0,
      );
    return ntt(difference, powers).every((value, j) => value === product(j) % Q);
  });
}
