/** The one place where a file or pasted text becomes binary objects. */
import { bufferSource, endsAsZip } from "../archives/zip";
import { isKeyloftError, KeyloftError } from "../base/error";
import { checkFileSize, limitExceeded } from "../base/limits";
import { base64Runs, type Block, decodeWhole, otherLabels, pemBlocks } from "./armour";
import {
  damagedByTextConversion,
  diagnose,
  hasConvertedLineEnds,
  UNKNOWN_CONTENT,
} from "./diagnose";
import { foreignBinaryFormat, type ForeignFormat, foreignTextFormat } from "./foreign-formats";
import {
  checkItemCount,
  describeObjects,
  type FoundObject,
  identify,
  mergeTrustSettings,
  type Notify,
} from "./identify";
import { mentionsJwk, readJwks } from "./jwk";
import { isCertdata, readCertdata } from "./nss-trust";
import { isP11Kit, readP11Kit } from "./p11-kit";
import { decodeText, unmangle } from "./text";

export type Input = Buffer | string;

/** Base64 of base64 of PEM is what `base64` and then a Kubernetes secret make of a file. */
const MAX_WRAPPINGS = 3;
/** A run of base64 may have swallowed this many long words that came before it. */
const MAX_LEADING_WORDS = 2;
/** Longer text must be plain PEM or base64, because repairing and searching it would stall others. */
const MAX_SEARCHED = 1.5 * 2 ** 20;

/** A dump of a system's roots by p11-kit, the wordiest of these lists, has about 4 MB. */
const MAX_ROOT_LIST = 12 * 2 ** 20;
/** Nothing that we read is shorter. */
const MIN_OBJECT_BYTES = 16;
const MAX_NOTICES = 20;
/** How a certificate, request or RSA key starts: a SEQUENCE with a two-byte length. */
const DER_START = Buffer.of(0x30, 0x82);

/** What editors, transfers and fixed-size fields leave after binary data. */
const isPadding = (bytes: Buffer): boolean => bytes.every((byte) => byte <= 0x20 || byte === 0xff);

class ObjectSearch {
  /** What was passed over. A set, since base64 may be tried from several starting points. */
  readonly notices = new Set<string>();
  private readonly notify: Notify = (message) => {
    if (this.notices.size < MAX_NOTICES) this.notices.add(message);
    else this.notices.add("More was left out than is listed here.");
  };

  /** `depth` counts the layers of base64 that have been taken off. */
  inBytes(bytes: Buffer, depth: number): FoundObject[] {
    if (bytes.length < MIN_OBJECT_BYTES) return [];
    const { objects, rest } = identify(bytes);
    if (objects.length === 0) return this.inUnidentifiedBytes(bytes, depth);
    if (isPadding(rest)) return objects;
    const next = rest.subarray(rest.findIndex((byte) => byte > 0x20));
    const startsObject = next.subarray(0, 2).equals(DER_START);
    // Files that were joined may have a line break between them, or be PEM after DER.
    const following = startsObject ? this.inJoinedDer(next) : this.inText(decodeText(next), depth);
    if (following.length === 0 && startsObject) {
      throw new KeyloftError(
        "malformed",
        `This is damaged or cut short after item ${objects.length}. Copy it again, whole.`,
      );
    }
    if (following.length === 0)
      this.notify(
        `${rest.length} bytes after item ${objects.length} could not be read, and were left out.`,
      );
    return [...objects, ...following];
  }

  /** Empty unless all of `bytes` is objects and padding. */
  private inJoinedDer(bytes: Buffer): FoundObject[] {
    const all: FoundObject[] = [];
    for (let start = 0; start >= 0; start = bytes.findIndex((byte) => byte > 0x20)) {
      const { objects, rest } = identify(bytes.subarray(start));
      if (objects.length === 0) return [];
      for (const object of objects) checkItemCount(all.push(object));
      bytes = rest;
    }
    return all;
  }

  private inUnidentifiedBytes(bytes: Buffer, depth: number): FoundObject[] {
    const container = foreignBinaryFormat(bytes);
    if (depth === 0 && !container && endsAsZip(bufferSource(bytes)))
      return [{ kind: "zip", bytes }];
    const objects = this.inText(decodeText(bytes), depth);
    if (objects.length === 0) return objects;
    if (container)
      this.notify(
        `This is ${container.name}, of which only the plain text was read. ${container.advice}`,
      );
    else if (bytes.includes(DER_START) && bytes.includes(0))
      this.notify(
        "Binary data beside the text, perhaps DER, was left out. Give it as a file of its own.",
      );
    return objects;
  }

  inText(input: string, depth: number): FoundObject[] {
    // These formats have escapes of their own, which repairing the text would spoil.
    if (input.length > MAX_ROOT_LIST && (isCertdata(input) || isP11Kit(input)))
      throw limitExceeded("The size of this list of roots", `${MAX_ROOT_LIST / 2 ** 20} MB`);
    if (isCertdata(input)) {
      if (input.includes("-----BEGIN "))
        this.notify("PEM beside NSS's list of roots was left out. Give it as a file of its own.");
      return readCertdata(input, this.notify);
    }
    if (isP11Kit(input)) return this.inP11Kit(input);
    const searchable = input.length <= MAX_SEARCHED;
    if (searchable && mentionsJwk(input)) {
      const jwks = readJwks(input, this.notify);
      if (jwks) return [...jwks.objects, ...this.inArmour(unmangle(jwks.otherText), depth, true)];
      this.notify(
        "A JSON Web Key was left out, because its JSON is damaged or cut short. Copy it again, whole.",
      );
    }
    const text = searchable ? unmangle(input) : input;
    return isP11Kit(text) ? this.inP11Kit(text) : this.inArmour(text, depth, searchable);
  }

  private inP11Kit(text: string): FoundObject[] {
    const readPem = (section: string): FoundObject[] => {
      const repaired = section.length <= MAX_SEARCHED ? unmangle(section) : section;
      this.reportOtherBlocks(repaired, []);
      return this.inBlocks(pemBlocks(repaired));
    };
    return readP11Kit(text, readPem, this.notify);
  }

  private inArmour(text: string, depth: number, searchable: boolean): FoundObject[] {
    const blocks = pemBlocks(text);
    if (blocks.length === 0) {
      const objects = this.inBareBase64(text, depth, searchable);
      // A block under a label that we do not know may have been read as bare base64.
      const labels = otherLabels(text);
      if (objects.length < labels.length || labels.some(foreignLabel))
        this.reportOtherBlocks(text, objects);
      return objects;
    }
    const objects = this.inBlocks(blocks);
    this.reportOtherBlocks(text, objects);
    if (searchable) this.reportBareObjects(text, blocks, objects);
    return objects;
  }

  private inBlocks(blocks: readonly Block[]): FoundObject[] {
    return blocks.flatMap(
      ({ label, bytes = Buffer.alloc(0), dekInfo, closed }, index): FoundObject[] => {
        if (bytes.length > 0 && dekInfo) return [{ kind: "encrypted-pem", bytes, dekInfo }];
        const block = `${label} block${blocks.length > 1 ? ` (${index + 1} of ${blocks.length})` : ""}`;
        const { objects, rest } = identify(bytes);
        // Trust settings that cannot be read might have been a rejection.
        const lostSettings = label === "TRUSTED CERTIFICATE" && rest[0] === DER_START[0];
        if (objects.length === 0 || lostSettings) {
          throw new KeyloftError(
            "malformed",
            `The ${block} is damaged: part of it is missing or changed. Copy it again, from its BEGIN line to its END line.`,
          );
        }
        if (closed && !isPadding(rest))
          this.notify(
            `${rest.length} bytes at the end of the ${block} could not be read, and were left out.`,
          );
        return objects;
      },
    );
  }

  private inBareBase64(text: string, depth: number, searchable: boolean): FoundObject[] {
    if (depth >= MAX_WRAPPINGS) return [];
    const whole = decodeWhole(text);
    const found = whole ? this.inBytes(whole, depth + 1) : [];
    if (found.length > 0 || !searchable) return found;
    return [...base64Runs(text)].flatMap((run) => {
      for (let skip = 0; skip <= MAX_LEADING_WORDS && skip < run.length; skip++) {
        const objects = this.inBytes(Buffer.from(run.slice(skip).join(""), "base64"), depth + 1);
        if (objects.length > 0) return objects;
      }
      if (run[0]?.startsWith("MII"))
        this.notify(
          "Base64 that starts like a certificate or key is damaged or cut short, and was left out.",
        );
      return [];
    });
  }

  private reportOtherBlocks(text: string, objects: readonly FoundObject[]): void {
    for (const label of otherLabels(text)) {
      // "openssl ecparam -genkey" writes these before the key, which repeats them.
      if (label === "EC PARAMETERS" && objects.some(({ kind }) => kind === "EC")) continue;
      const format = foreignLabel(label);
      const reason = format
        ? `It is ${format.name}. ${format.advice}`
        : "Keyloft does not read such blocks.";
      this.notify(`The ${label} block was left out. ${reason}`);
    }
  }

  /** Where there are PEM blocks, they alone are read: base64 beside them may be only a remark. */
  private reportBareObjects(
    text: string,
    blocks: readonly Block[],
    read: readonly FoundObject[],
  ): void {
    const outside = [...blocks, undefined]
      .map((block, index) => text.slice(blocks[index - 1]?.end ?? 0, block?.start))
      .join(".");
    try {
      const bare = new ObjectSearch()
        .inBareBase64(outside, 0, true)
        .filter(({ bytes }) => !read.some((object) => object.bytes.equals(bytes)));
      if (bare.length > 0)
        this.notify(
          `Base64 outside the PEM blocks holds ${describeObjects(bare)}, and was left out. Give it on its own.`,
        );
    } catch (error) {
      if (!isKeyloftError(error)) throw error;
      this.notify("Base64 outside the PEM blocks is damaged, and was left out.");
    }
  }
}

const foreignLabel = (label: string): ForeignFormat | undefined =>
  foreignTextFormat(`BEGIN ${label}`);

/**
 * Everything in `input`, in order, with archives and PKCS#7 bundles unopened. Throws, naming the cause,
 * rather than return nothing.
 */
export function findObjects(input: Input, notify?: Notify): FoundObject[] {
  checkFileSize(input.length);
  const search = new ObjectSearch();
  const objects = typeof input === "string" ? search.inText(input, 0) : search.inBytes(input, 0);
  checkItemCount(objects.length);
  if (objects.length > 0) {
    for (const notice of search.notices) notify?.(notice);
    return mergeTrustSettings(objects);
  }
  const bytes = typeof input === "string" ? Buffer.from(input) : input;
  if (bytes[0] === DER_START[0] && hasConvertedLineEnds(bytes)) throw damagedByTextConversion();
  const diagnosis = diagnose(bytes);
  if (diagnosis.message !== UNKNOWN_CONTENT || search.notices.size === 0) throw diagnosis;
  throw new KeyloftError(
    "unrecognised",
    `Nothing here can be read. ${[...search.notices].join(" ")}`,
  );
}
