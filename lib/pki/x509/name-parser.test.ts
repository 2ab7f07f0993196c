import fc from "fast-check";
import { expect, it } from "vitest";
import { formatName } from "./name";
import { nameFromFields, parseName } from "./name-parser";

it.each([
  ["/C=US/O=A, Inc./CN=a\\/b", 'CN=a/b, O="A, Inc.", C=US'],
  ["e=a@b.test,sn=Smith", "EMAILADDRESS=a@b.test, SURNAME=Smith"],
  ["CN=a=b", 'CN="a=b"'],
  ["  ", ""],
])("reads %j", (text, printed) => expect(formatName(parseName(text))).toBe(printed));

it.each([
  ["example.com", 'has no "="'],
  ["O=A, Inc.", "comma or plus inside a value"],
  ["CN=a,", "is empty"],
  ["X=1", "not a part of a name"],
  ['CN="a', "never closed"],
  ['CN="a"b', "after the closing quote"],
  ["CN=a\\", "lone backslash"],
  ["CN=#1", "not an encoded value"],
  ["CN=\\ff", "not UTF-8"],
  ["EMAIL=ü@a.test", "plain ASCII"],
])("explains what is wrong with %j", (text, message) =>
  expect(() => parseName(text)).toThrow(message),
);

it("reads back whatever fields print as", () => {
  const text = fc.string({ unit: fc.constantFrom(...'ab ,;+="\\#<>/é認') });
  fc.assert(
    fc.property(text, text, (commonName, organisation) => {
      const name = nameFromFields({ commonName, organisation, country: "ch" });
      expect(parseName(formatName(name)).der).toEqual(name.der);
    }),
    { seed: 1, numRuns: 1000 },
  );
});
