import fc from "fast-check";
import { expect, test } from "vitest";
import { joinTerms } from "./word-index";
import { indexedTerms, queryTerms } from "./words";

function isFound(name: string, query: string) {
  const indexed = joinTerms(indexedTerms(name)).split(" ");
  return queryTerms(query).every(({ term, isPrefix }) =>
    indexed.some((one) => (isPrefix ? one.startsWith(term) : one === term)),
  );
}

test("a name is found by any run of its text that starts with a word", () => {
  const letter = fc.constantFrom(..."abZ07é中𠀀");
  const word = fc.string({ unit: letter, minLength: 1, maxLength: 30 });
  const punctuation = fc.constantFrom(".", "-", "://", "_", "@", "*.", "'", '"', "·", "%");
  const links = fc.array(fc.tuple(word, punctuation), { minLength: 1, maxLength: 6 });
  fc.assert(
    fc.property(links, fc.nat(), fc.nat(), (all, from, length) => {
      const rest = [
        ...all
          .slice(from % all.length)
          .flat()
          .join(""),
      ];
      const query = rest.slice(0, 1 + (length % rest.length)).join("");
      expect(isFound(all.flat().join(""), query)).toBe(true);
    }),
    { seed: 18, numRuns: 2000 },
  );
});

test.each([
  ["DigiCert.example.test", "cert.example", true],
  ["host42.example.test", "42.example.te", true],
  ["my-host.example.test", "my_host.example", true],
  ["api.example.test", "CN=api.example", true],
  ["api.example.test", "test.example", false],
  ["api.example.test", "example-test", false],
  ["api.example.test", "api.test", false],
  ["west.example.test", "test.example", false],
])("the index alone tells whether %s fits %s", (name, query, fits) => {
  expect(isFound(name, query)).toBe(fits);
});
