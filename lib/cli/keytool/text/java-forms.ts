/** Dates, numbers and bytes as Java prints them in English. */
import { colonHex } from "@/lib/pki/base/fingerprint";
import { type PemLabel, toPem } from "@/lib/pki/base/pem";

/** Zones whose abbreviation is not their initials. */
const ABBREVIATIONS: Partial<Record<string, string>> = {
  "Coordinated Universal Time": "UTC",
  "Western European Standard Time": "WET",
  "Central European Standard Time": "CET",
  "Eastern European Standard Time": "EET",
  "Moscow Standard Time": "MSK",
  "Singapore Standard Time": "SGT",
  "Hong Kong Standard Time": "HKT",
  "Brasilia Standard Time": "BRT",
  "Alaska Standard Time": "AKST",
  "Alaska Daylight Time": "AKDT",
};

const zones = new Map<string, string>();

/** `described` is the zone as Date prints it, in the user's language. Intl is slow to start. */
function zoneName(date: Date, described: string): string {
  const abbreviate = (): string => {
    const name = new Intl.DateTimeFormat("en-US", { timeZoneName: "long" })
      .formatToParts(date)
      .at(-1)?.value as string;
    return ABBREVIATIONS[name] ?? (name.startsWith("GMT") ? name : name.replace(/[^A-Z]/g, ""));
  };
  const zone = zones.get(described) ?? ABBREVIATIONS[described] ?? abbreviate();
  zones.set(described, zone);
  return zone;
}

/** "Mon Jan 05 09:30:00 CET 2026", in local time. */
export function javaTime(date: Date): string {
  const [, day, year, time, zone = ""] =
    /^(.{10}) (\S+) (\S+) \S+ \((.*)\)$/.exec(date.toString()) ?? [];
  return `${day} ${time} ${zoneName(date, zone)} ${year}`;
}

const MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split(" ");

/** "Jan 5, 2026". */
export function javaDate(date: Date): string {
  return `${MONTHS[date.getMonth()]} ${date.getDate()}, ${date.getFullYear()}`;
}

export function withThousandsCommas(count: number): string {
  return String(count).replace(/\B(?=(\d{3})+$)/g, ",");
}

export function hexDump(bytes: Buffer): string {
  let text = "";
  for (let at = 0; at < bytes.length; at += 16) {
    const row = bytes.subarray(at, at + 16);
    const hex = colonHex(row.toString("hex")).replaceAll(":", " ").padEnd(48);
    const offset = at.toString(16).toUpperCase().padStart(4, "0");
    const characters = row.toString("latin1").replace(/[^ -z]/g, ".");
    text += `${offset}: ${hex.slice(0, 24)}  ${hex.slice(24)} ${characters}\n`;
  }
  return text;
}

/** A serial number inside a CRL or extension: its encoded bytes, with colons. */
export function serialBytes(serial: bigint): string {
  let bits = 8;
  while (BigInt.asIntN(bits, serial) !== serial) bits *= 2;
  const hex = BigInt.asUintN(bits, serial)
    .toString(16)
    .padStart(bits / 4, "0");
  return colonHex(hex.replace(/^(00)+(?=[0-7].)|^(ff)+(?=[89a-f].)/, "")).toLowerCase();
}

/** keytool ends every base64 line but the last with CRLF, on any system. */
export function javaPem(label: PemLabel, der: Buffer): string {
  return toPem(label, der).replace(/(?<!-)\n(?!-|$)/g, "\r\n");
}
