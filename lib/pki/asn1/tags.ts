/** Identifier octets (X.690 §8.1.2), with the constructed bit set where DER sets it. */
export const Tag = {
  boolean: 0x01,
  integer: 0x02,
  bitString: 0x03,
  octetString: 0x04,
  null: 0x05,
  oid: 0x06,
  enumerated: 0x0a,
  utf8String: 0x0c,
  numericString: 0x12,
  printableString: 0x13,
  t61String: 0x14,
  ia5String: 0x16,
  utcTime: 0x17,
  generalizedTime: 0x18,
  visibleString: 0x1a,
  generalString: 0x1b,
  universalString: 0x1c,
  bmpString: 0x1e,
  sequence: 0x30,
  set: 0x31,
} as const;

export const CONSTRUCTED = 0x20;

/** `[n]` around other values. */
export function constructedTag(n: number): number {
  return 0xa0 | n;
}

/** `[n] IMPLICIT` on a primitive value. */
export function primitiveTag(n: number): number {
  return 0x80 | n;
}
