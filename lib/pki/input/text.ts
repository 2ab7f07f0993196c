/** Undoes what editors, mail, configuration files and shells do to PEM text. */
import { isUtf8 } from "node:buffer";

/** Replacing the invalid sequences in more bytes than this would stall other work. */
const MAX_REPAIRED_BYTES = 2 * 2 ** 20;

function utf32(bytes: Buffer, littleEndian: boolean): string {
  const units = Buffer.alloc(bytes.length >> 2);
  // Only ASCII matters here, so any other character becomes a space.
  for (let at = 0; at < units.length; at++) {
    const point = littleEndian ? bytes.readUInt32LE(at * 4) : bytes.readUInt32BE(at * 4);
    units[at] = point < 0x80 ? point : 0x20;
  }
  return units.toString("latin1");
}

/** Decodes by the byte-order mark or, without one, by where ASCII leaves its zero bytes. */
export function decodeText(bytes: Buffer): string {
  const head = bytes.toString("hex", 0, 4);
  if (/^(fffe|..00)0000/.test(head)) return utf32(bytes, true);
  if (/^0000(feff|00..)/.test(head)) return utf32(bytes, false);
  const even = bytes.subarray(0, bytes.length & ~1);
  if (/^(fffe|..00..00)/.test(head)) return even.toString("utf16le");
  if (/^(feff|00..00..)/.test(head)) return Buffer.from(even).swap16().toString("utf16le");
  return bytes.toString(bytes.length > MAX_REPAIRED_BYTES && !isUtf8(bytes) ? "latin1" : "utf8");
}

const fromCode = (code: string, radix: number): string =>
  String.fromCharCode(parseInt(code, radix));
const fromHex = (_: string, hex: string): string => fromCode(hex, 16);

const ENTITIES: Partial<Record<string, string>> = { gt: ">", plus: "+", sol: "/", equals: "=" };

/** Returns text in which armour is plain ASCII and only white space lies between base64 lines. */
export function unmangle(input: string): string {
  let text = input;
  // URL encoding, as in the client certificate headers of proxies.
  if (/BEGIN(%20|\+)[A-Z]|%0A/i.test(text)) {
    text = text.replace(/(BEGIN|END)(\+[A-Z\d]{1,16}){1,4}(?=-)/g, (label) =>
      label.replaceAll("+", " "),
    );
    text = text.replace(/%([\da-f]{2})/gi, fromHex);
  }
  // Quoted-printable mail.
  if (/=(3D|0A|0D)/.test(text) && /=\r?\n|=3D\s*(=0|-----|$)/.test(text)) {
    text = text.replace(/=\r?\n/g, "").replace(/=(3D|0A|0D|20)/g, fromHex);
  }
  return (
    text
      // String escapes of JSON, Java properties and PowerShell.
      .replace(/\\{1,4}u([\da-f]{4})/gi, fromHex)
      .replace(/\\{1,4}[nrt]|`r`n/g, "\n")
      .replace(/\\{1,4}([/=:])/g, "$1")
      // Source code that joins one string a line.
      .replace(/["']\s{0,80}\+\s{0,80}["']/g, "\n")
      .replace(/<\/?(br|p|div|pre|span) ?\/?>/gi, "\n")
      .replace(/&#(x?)([\da-f]{1,4});/gi, (_, hex: string, code: string) =>
        fromCode(code, hex ? 16 : 10),
      )
      .replace(/&([a-z]{2,6});/g, (_, name: string) => ENTITIES[name] ?? " ")
      .replace(/^[ \t]{0,80}\/\/ /gm, "")
      .replace(/[\u2010-\u2015\u2212]/g, "-")
      .replace(/\p{Cf}/gu, "")
      // U+FFFD is what a no-break space or a dash in a legacy code page decodes to.
      .replace(/[\u0085\u00a0\u2000-\u200a\u2028\u2029\u202f\u3000\ufffd]/g, " ")
  );
}
