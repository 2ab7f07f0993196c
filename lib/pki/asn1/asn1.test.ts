import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { missing, openssl } from "@/testing/tools";
import { Asn1 } from "./reader";
import * as der from "./writer";

const hex = (text: string) => Buffer.from(text.replaceAll(" ", ""), "hex");
const parse = (text: string) => Asn1.parse(hex(text));

test("BER's indefinite lengths and split strings read as DER's do", () => {
  const value = parse("30 80  24 80 04 01 aa 04 02 bb cc 00 00  02 81 01 05  00 00");
  expect(value.at(0).octets()).toEqual(hex("aabbcc"));
  expect(value.at(1).number()).toBe(5);
});

test.each([
  ["", "ends too early"],
  ["30 05 02 01", "ends too early"],
  ["30 80 02 01 01", "ends too early"],
  ["30 88 ff ff ff ff ff ff ff ff", "ends too early"],
  ["04 80 00 00", "has no length"],
  ["05 00 00", "stray bytes"],
])("%j is damaged: %s", (bytes, problem) => {
  expect(() => parse(bytes)).toThrow(problem);
});

test("nesting past the limit is refused by name", () => {
  expect(() => parse("30 80".repeat(100_000))).toThrow("ASN.1 nesting is over the limit of 48");
});

test.each([
  ["491231235959Z", 0x17, "2049-12-31T23:59:59Z"],
  ["500101000000Z", 0x17, "1950-01-01T00:00:00Z"],
  ["2001011200+0130", 0x17, "2020-01-01T10:30:00Z"],
  ["99991231235959.5Z", 0x18, "9999-12-31T23:59:59Z"],
])("the time %s", (text, tag, expected) => {
  expect(Asn1.parse(der.tagged(tag, [Buffer.from(text)])).time()).toEqual(new Date(expected));
});

test("any integer survives, in its shortest form", () => {
  const property = fc.property(fc.bigInt(), (value) => {
    const read = Asn1.parse(der.integer(value));
    expect(read.bigint()).toBe(value);
    if (read.content.length > 1) expect([0, -1]).not.toContain(read.content.readInt16BE() >> 7);
  });
  fc.assert(property, {
    seed: 1,
    numRuns: 500,
    examples: [[0n], [127n], [128n], [-128n], [-129n]],
  });
});

describe.skipIf(missing("openssl"))("OpenSSL reads what the writer writes", () => {
  const UUID_OID = "2.25.329800735698586629295641978511506172918";
  test.each([
    [der.oid(UUID_OID), `OBJECT +:${UUID_OID}`],
    [der.oid("2.999.3"), "OBJECT +:2.999.3"],
    [der.integer(-129), "INTEGER +:-81"],
    [der.time(new Date("2049-12-31T23:59:59Z")), "UTCTIME +:491231235959Z"],
    [der.time(new Date("2050-01-01T00:00:00Z")), "GENERALIZEDTIME +:20500101000000Z"],
    [der.octetString(Buffer.alloc(70_000, "a")), "hl=5 l=70000"],
  ])("case %#", (input, expected) => {
    expect(openssl(["asn1parse", "-inform", "DER"], { input })).toMatch(new RegExp(expected));
  });

  test("and the reader gives back large arcs exactly", () => {
    expect([UUID_OID, "2.999.3"].map((id) => Asn1.parse(der.oid(id)).oid())).toEqual([
      UUID_OID,
      "2.999.3",
    ]);
  });
});
