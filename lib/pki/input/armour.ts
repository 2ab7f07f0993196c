/** Finds base64 in text, between PEM lines (RFC 7468) or bare. */
import { KeyloftError } from "../error";

/** What quoting, indentation and comments leave between the lines of a block. */
const FILLER = String.raw`\s>|#*"'\x60,;\\\u2018\u2019\u201c\u201d`;
const FILLERS = new RegExp(`[${FILLER}]+`, "g");
const BOUNDARY = /-(?:[ \t]?)(BEGIN|END)[\s>]{1,20}([A-Z][A-Z\d#.\s>]{0,60}?)\s?(?=-)/gi;

export interface Block {
  readonly label: string;
  /** Undefined when something other than base64 lies between the boundaries. */
  readonly bytes: Buffer | undefined;
  readonly dekInfo: string | undefined;
}

function readBlock(label: string, text: string, closed: boolean): Block {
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
    dekInfo: header ? `${header[1]},${iv}` : undefined,
  };
}

export function pemBlocks(text: string): Block[] {
  const boundaries = [...text.matchAll(BOUNDARY)];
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
    return [readBlock(label, body, next?.[1]?.toUpperCase() === "END")];
  });
}

/** Shorter words are prose, unless they end a run. */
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

/** Text that is nothing but base64 or hex, however short its lines. */
export function decodeWhole(text: string): Buffer | undefined {
  const digits = text.replace(FILLERS, "");
  const hex = digits.replace(/:|0x/g, "");
  if (!/[^\da-f]/i.test(hex)) return Buffer.from(hex, "hex");
  return /[^\w+/=-]|=[^=]/.test(digits) ? undefined : Buffer.from(digits, "base64");
}
