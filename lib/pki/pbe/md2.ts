/** MD2 (RFC 1319), which Node lacks and two PKCS#5 v1.5 schemes name. */

const PI_SUBST = Buffer.from(
  "292e43c9a2d87c013d3654a1ecf0061362a705f3c0c7738c98932bd9bc4c82ca" +
    "1e9b573cfdd4e01667426f188a17e512be4ec4d6da9ede49a0fbf58ebb2fee7a" +
    "a968799115b2073f94c210890b225f21807f5d9a5a903227353ecce7bff79703" +
    "ff1930b348a5b5d1d75e922aac56aac64fb838d296a47db676fc6be29c7404f1" +
    "459d705964718720865bcf65e62da8021b6025adaeb0b9f61c46616934407e0f" +
    "5547a323dd51af3ac35cf9cebac5ea262c530d6e85288409d3dfcdf441814d52" +
    "6adc37c86cc1abfa24e17b080cbdb14a7888958be363e86de9cbd5fe3b001d39" +
    "f2efb70e6658d0e4a67772f8eb754b0a314450b48fed1f1adb998d339f118314",
  "hex",
);

const substitute = (index: number): number => PI_SUBST[index] as number;

export function md2(message: Buffer): Buffer {
  const padding = 16 - (message.length % 16);
  const padded = Buffer.concat([message, Buffer.alloc(padding, padding)]);

  const checksum = Buffer.alloc(16);
  let last = 0;
  padded.forEach((byte, at) => {
    last = checksum[at % 16] = (checksum[at % 16] as number) ^ substitute(byte ^ last);
  });

  const blocks = Buffer.concat([padded, checksum]);
  const state = Buffer.alloc(48);
  for (let start = 0; start < blocks.length; start += 16) {
    blocks.subarray(start, start + 16).forEach((byte, at) => {
      state[16 + at] = byte;
      state[32 + at] = byte ^ (state[at] as number);
    });
    for (let round = 0, t = 0; round < 18; t = (t + round++) & 0xff) {
      for (let at = 0; at < 48; at++) t = state[at] = (state[at] as number) ^ substitute(t);
    }
  }
  return state.subarray(0, 16);
}
