/** Finds base64 in text, between PEM lines (RFC 7468) or bare. */
import { KeyloftError } from "../base/error";
import { checkItemCount } from "./identify";

/** What quoting, indentation and comments leave between the lines of a block. */
const FILLER = String.raw`\s>|#*"'\x60,;\\\u2018\u2019\u201c\u201d`;
const FILLERS = new RegExp(`[${FILLER}]+`, "g");
/** Other labels, such as "-----Begin forwarded message-----", are only text around a block. */
const LABEL = String.raw`(?:(?:X\.?509|TRUSTED|NEW|RSA|RSA-PSS|DSA|EC|ECDSA|SM2|ANY|ENCRYPTED) )?(?:CERTIFICATE(?: REQUEST| CHAIN)?|CRL|PKCS ?#?(?:7(?: SIGNED DATA)?|12)|CMS|PRIVATE KEY)|(?:RSA )?PUBLIC KEY`;
/** A BEGIN or END line, even with one dash left, or wrapped and quoted in the middle of its label. */
const BOUNDARY = new RegExp(
  `- ?(BEGIN|END) (${LABEL})\\s?(?=-)`.replaceAll(" ?", "\\s?").replaceAll(" ", "[\\s>]{1,20}"),
  "gi",
);

export interface Block {
  readonly label: string;
  /** Undefined when something other than base64 lies between the boundaries. */
  readonly bytes: Buffer | undefined;
  readonly dekInfo: string | undefined;
  /** Whether it has an END line. */
  readonly closed: boolean;
  /** Where it lies in the text. Without an END line, it reaches to the next block. */
  readonly start: number;
  readonly end: number;
}

function readBlock(label: string, text: string, closed: boolean): Omit<Block, "start" | "end"> {
  const header = /DEK-Info:\s{0,9}([\w-]{1,30}),\s{0,9}([\da-f]{32}|[\da-f]{16})/i.exec(text);
  // RFC 1423 gives an eight-byte cipher a 16-digit IV, even if the body follows with no break.
  const iv = header?.[2]?.slice(0, /^(DES|RC2)/i.test(header[1] as string) ? 16 : 32);
  const start = header && iv ? text.indexOf(iv, header.index) + iv.length : 0;
  const body = text
    .slice(start)
    .replace(/^[ \t>]{0,80}[A-Za-z-]{1,40}: .*$/gm, "")
    .replace(FILLERS, "");
  const [, base64 = "", rest = ""] = /^-*([\w+/]*)=*(.*)$/s.exec(body) ?? [];
  return {
    label: label.toUpperCase().replace(/[\s>]+/g, " "),
    bytes: closed && /[^-]/.test(rest) ? undefined : Buffer.from(base64, "base64"),
    closed,
    dekInfo: header ? `${header[1]},${iv}` : undefined,
  };
}

export function pemBlocks(text: string): Block[] {
  const boundaries: RegExpExecArray[] = [];
  for (const boundary of text.matchAll(BOUNDARY)) checkItemCount(boundaries.push(boundary) / 2);
  return boundaries.flatMap((boundary, index) => {
    const [whole, word = "", label = ""] = boundary;
    const next = boundaries[index + 1];
    if (word.toUpperCase() === "END") {
      if (index === 0 || boundaries[index - 1]?.[1]?.toUpperCase() === "BEGIN") return [];
      throw new KeyloftError(
        "malformed",
        "One block has an END line but no BEGIN line. Copy it again, whole.",
      );
    }

    const body = text.slice(boundary.index + whole.length, next?.index);
    const block = readBlock(label, body, next?.[1]?.toUpperCase() === "END");
    return [{ ...block, start: boundary.index, end: next?.index ?? text.length }];
  });
}

const ANY_BEGIN_LINE = /-- ?BEGIN ([A-Z][A-Z\d .#_-]{0,40}?) ?--/g;
const KNOWN_LABEL = new RegExp(`^(?:${LABEL})$`);

const MAX_OTHER_LABELS = 20;

/** The labels of the blocks that `pemBlocks` passes over, such as "DH PARAMETERS". */
export function otherLabels(text: string): string[] {
  const labels = new Set<string>();
  for (const [, label = ""] of text.matchAll(ANY_BEGIN_LINE)) {
    if (!KNOWN_LABEL.test(label)) labels.add(label);
    if (labels.size > MAX_OTHER_LABELS) break;
  }
  return [...labels];
}

/** A shorter word is taken for prose, unless it is the last line of a run of base64. */
const MIN_LINE = 16;
const ONLY_FILLER = new RegExp(`^[${FILLER}]*$`);

/** Runs of base64 lines outside any armour, such as the values of a Kubernetes secret. */
export function* base64Runs(text: string): Generator<string[]> {
  let run: string[] = [];
  let end = 0;
  for (const { 0: word, index } of text.matchAll(/[A-Za-z\d+/]+={0,2}/g)) {
    const after = text[index + word.length];
    const continues =
      run.length > 0 && ONLY_FILLER.test(text.slice(end, index)) && after !== ":" && after !== ".";
    if (run.length > 0 && !continues) yield run.splice(0);
    if (continues || word.length >= MIN_LINE) run.push(word);
    if (run.length > 0 && (word.length < MIN_LINE || word.endsWith("="))) {
      yield run;
      run = [];
    }
    end = index + word.length;
  }
  if (run.length > 0) yield run;
}

const NOT_ENCODED = /[^\w+/=:-]/;

/** Text that is nothing but base64 or hex, however short its lines. */
export function decodeWhole(text: string): Buffer | undefined {
  // Text that is mostly filler is prose, and removing it all would be slow.
  const head = text.slice(0, 4096);
  if (head.length === 4096 && head.replace(FILLERS, "").length < 2500) return undefined;
  if (NOT_ENCODED.test(head.replace(FILLERS, ""))) return undefined;
  const digits = text.replace(FILLERS, "");
  const hex = digits.replace(/:|0x/g, "");
  if (!/[^\da-f]/i.test(hex)) return Buffer.from(hex, "hex");
  return /[^\w+/=-]|=[^=]/.test(digits) ? undefined : Buffer.from(digits, "base64");
}
