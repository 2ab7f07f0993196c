import type { Asn1 } from "../asn1/reader";
import { primitiveTag, Tag } from "../asn1/tags";
import { LIMITS } from "../base/limits";

/** The last is a URI among names. */
const TEXT_TAGS: readonly number[] = [
  Tag.ia5String,
  Tag.utf8String,
  Tag.bmpString,
  Tag.visibleString,
  primitiveTag(6),
];

/** Text is cheap. An OCTET STRING may hold further values, and each byte of an OID can be an arc. */
function costOfContent({ tag, content }: Asn1): number {
  if (TEXT_TAGS.includes(tag)) return content.length / 50;
  return tag === Tag.octetString ? content.length / 4 : content.length;
}

/**
 * Bounds what the library is given to decode. It spends some twenty microseconds and a kilobyte on
 * each ASN.1 value, and a file can hold millions.
 */
export class DecodingBudget {
  private valuesLeft: number = LIMITS.decodedValues;

  /** False if `value` costs more than is left, in which case nothing is spent. */
  trySpend(value: Asn1): boolean {
    let cost = 0;
    const fits = (part: Asn1): boolean => {
      cost += part.constructed ? 1 : 1 + costOfContent(part);
      return cost <= this.valuesLeft && (!part.constructed || part.children.every(fits));
    };
    if (!fits(value)) return false;
    this.valuesLeft -= cost;
    return true;
  }
}
