/** Mutated names, -ext options and dates give a result or a KeyloftError. MUTATION_CASES runs more. */
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { isKeyloftError } from "./base/error";
import { describeExtensions } from "./extensions/describe";
import { EXTENSIONS } from "./extensions/identifiers";
import { parseExtensionOptions } from "./extensions/keytool-option";
import { parseHostNames, parseSubtrees } from "./issuing/host-names";
import { parseStartDate } from "./issuing/validity";
import { formatName } from "./x509/name";
import { parseName } from "./x509/name-parser";

const numRuns = Number(process.env.MUTATION_CASES ?? 3000);
const PIECES = [
  ...',;+="\\#:.-*@/[]% \n\x00019afAFü認\u202e\ud800',
  "::",
  "\\c3",
  "oid.",
  "__proto__",
  "constructor",
  "9".repeat(40),
  "30",
  "80",
  "ff",
];
const requested = parseExtensionOptions(["bc:c", "san=dns:a.test"]);
const encoded = parseExtensionOptions([
  "bc=1",
  "san=dns:a,ip:::1,oid:1.2",
  "aia=ocsp:uri:a:b",
  "crl=uri:a:b",
  "ku=dig",
]);

const PARSERS = {
  names: [
    (text) => formatName(parseName(text)),
    ['CN="a, b" + OU=c\\,d; O=caf\\C3\\A9', "OID.1.2.3=#1e020041, EMAIL=a@b.test", "/C=US/CN=a"],
  ],
  "-ext": [
    (text) => describeExtensions(parseExtensionOptions([text], requested)),
    [
      "bc:c=ca:true,pathlen:3",
      "ku=dig,cRLS",
      "eku=sA,1.2.3",
      "san=dns:*.bü.test,ip:::ffff:1.2.3.4,e:a@b.c,uri:http://ü/x,oid:2.999.1",
      "aia=ocsp:uri:http://a",
      "honored=all,-bc,san:critical",
    ],
  ],
  "extension values": [
    (text) => describeExtensions(parseExtensionOptions([text])),
    Object.values(EXTENSIONS).flatMap(({ oid }) =>
      encoded.map(({ value }) => `${oid}=${value.toString("hex")}`),
    ),
  ],
  "host names": [
    parseHostNames,
    ["https://u@[::1]:8443/x, *.bü.test", "DNS:a.test, IP Address:10.0.0.1 a@b.test spiffe://a/b"],
  ],
  subtrees: [parseSubtrees, ["10.0.0.0/8 fd00::1.2.3.4/64", ".a.test @b.test uri:c.test"]],
  "start dates": [
    (text) => parseStartDate(text).toISOString(),
    ["-1y+2m-3d+4H", "2050/02/03 01:02:03", "2050-02-03T04:05:06+01:00"],
  ],
};

function survives(parse, text) {
  try {
    parse(text);
  } catch (error) {
    if (!isKeyloftError(error)) throw error;
    expect(error.message).not.toMatch(/[\p{Cc}\p{Cf}]/u);
  }
}

describe.each(Object.entries(PARSERS))("%s", (_, [parse, seeds]) => {
  it("survives mutation", { timeout: 0 }, () => {
    const edit = fc.tuple(fc.nat(), fc.nat(3), fc.constantFrom("", ...PIECES));
    const apply = (text, [place, removed, piece]) => {
      const at = place % (text.length + 1);
      return text.slice(0, at) + piece + text.slice(at + removed);
    };
    fc.assert(
      fc.property(fc.constantFrom(...seeds), fc.array(edit, { maxLength: 4 }), (seed, edits) =>
        survives(parse, edits.reduce(apply, seed)),
      ),
      { seed: 7, numRuns },
    );
  });

  // A pattern that backtracks would run into the test's time limit here.
  it("survives long runs of one character", () => {
    for (const piece of [" ", "\\", "a.", ":", "]", "1", "@"])
      survives(parse, seeds[0].slice(0, 3) + piece.repeat(100_000) + "!");
  });
});
