/** The one place where a file or pasted text becomes binary objects. */
import { KeyloftError } from "../error";
import { checkFileSize } from "../limits";
import { base64Runs, type Block, decodeWhole, pemBlocks } from "./armour";
import { damagedByTextConversion, diagnose, hasConvertedLineEnds } from "./diagnose";
import { checkItemCount, type FoundObject, identify } from "./identify";
import { decodeText, unmangle } from "./text";

export type Input = Buffer | string;

/** Base64 of base64 of PEM is what `base64` and then a Kubernetes secret make of a file. */
const MAX_WRAPPINGS = 3;
/** A run of base64 may have swallowed this many long words that came before it. */
const MAX_LEADING_WORDS = 2;
/** Longer text must be plain PEM or base64, because repairing and searching it would stall others. */
const MAX_SEARCHED = 1.5 * 2 ** 20;

function fromBlock({ label, bytes, dekInfo }: Block, position: string): FoundObject[] {
  if (bytes && dekInfo) return [{ kind: "encrypted-pem", bytes, dekInfo }];
  const objects = bytes ? identify(bytes).objects : [];
  if (objects.length > 0) return objects;
  throw new KeyloftError(
    "malformed",
    `The ${label} block${position} is damaged: part of it is missing or changed. Copy it again, from its BEGIN line to its END line.`,
  );
}

function fromText(input: string, depth: number): FoundObject[] {
  const searchable = input.length <= MAX_SEARCHED;
  const text = searchable ? unmangle(input) : input;
  const blocks = pemBlocks(text);
  if (blocks.length > 0) {
    const position = (index: number): string =>
      blocks.length > 1 ? ` (${index + 1} of ${blocks.length})` : "";
    return blocks.flatMap((block, index) => fromBlock(block, position(index)));
  }
  if (depth >= MAX_WRAPPINGS) return [];
  const whole = decodeWhole(text);
  const found = whole ? fromBytes(whole, depth + 1) : [];
  if (found.length > 0 || !searchable) return found;
  return [...base64Runs(text)].flatMap((run) => {
    for (let skip = 0; skip <= MAX_LEADING_WORDS && skip < run.length; skip++) {
      const objects = fromBytes(Buffer.from(run.slice(skip).join(""), "base64"), depth + 1);
      if (objects.length > 0) return objects;
    }
    return [];
  });
}

/** Nothing that we read is shorter. */
const MIN_OBJECT_BYTES = 16;

function fromBytes(bytes: Buffer, depth: number): FoundObject[] {
  if (bytes.length < MIN_OBJECT_BYTES) return [];
  const { objects, rest } = identify(bytes);
  if (objects.length === 0) return fromText(decodeText(bytes), depth);
  // Padding after the last object is harmless. The start of another one is a loss.
  if (rest[0] === 0x30 && rest[1] === 0x82) {
    throw new KeyloftError(
      "malformed",
      `This is damaged or cut short after item ${objects.length}. Copy it again, whole.`,
    );
  }
  return objects;
}

/** Everything in `input`, in order. Throws, naming the cause, rather than return nothing. */
export function findObjects(input: Input): FoundObject[] {
  checkFileSize(input.length);
  const objects = typeof input === "string" ? fromText(input, 0) : fromBytes(input, 0);
  checkItemCount(objects.length);
  if (objects.length > 0) return objects;
  const bytes = typeof input === "string" ? Buffer.from(input) : input;
  throw bytes[0] === 0x30 && hasConvertedLineEnds(bytes)
    ? damagedByTextConversion()
    : diagnose(bytes);
}
