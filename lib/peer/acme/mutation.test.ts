/** Whatever a server sends gives a result or a KeyloftError. MUTATION_CASES runs more. */
import fc from "fast-check";
import { expect, test } from "vitest";
import { isKeyloftError } from "@/lib/pki/base/error";
import { parseHostNames } from "@/lib/pki/issuing/host-names";
import { parseSharedKey } from "./account";
import { chooseChallenge, orderedName } from "./challenges";
import { parseDirectoryUrl } from "./directory";
import {
  authorizationMessage,
  directoryMessage,
  orderMessage,
  renewalInfoMessage,
  requireMessage,
} from "./messages";
import { describeProblem, refusalOf } from "./problem";

const SETTINGS = { seed: 8555, numRuns: Number(process.env.MUTATION_CASES ?? 2000) };
const ADDRESS = "https://ca.example.test/a";
const NAMES = parseHostNames("www.example.test, 2001:db8::1");
const PROBLEM = {
  type: "urn:ietf:params:acme:error:malformed",
  detail: "No",
  subproblems: [{ type: "urn:ietf:params:acme:error:dns", detail: "Nor" }],
};
const ODD_VALUES = ["null", "[]", "{}", "7", '""', '"../../x"', '"\\u001b[2J\\u202e"', '"ip"'];
const PIECES = [...'"{}[],:/.*-9 \n\0ü', "\\u0007", "__proto__"];

/** Swaps whole values, which keeps it JSON, and then splices in characters, which may not. */
function mutations(text: string) {
  const swaps = fc.array(fc.tuple(fc.nat(), fc.constantFrom(...ODD_VALUES)), { maxLength: 2 });
  const splice = fc.tuple(fc.nat(text.length), fc.nat(3), fc.constantFrom(...PIECES));
  return fc.tuple(swaps, fc.array(splice, { maxLength: 2 })).map(([values, splices]) => {
    let mutated = text;
    for (const [index, value] of values) {
      const found = [...mutated.matchAll(/(?<=":)"[^"]*"/g)];
      const old = found[index % found.length];
      if (old)
        mutated = mutated.slice(0, old.index) + value + mutated.slice(old.index + old[0].length);
    }
    for (const [at, length, piece] of splices)
      mutated = mutated.slice(0, at) + piece + mutated.slice(at + length);
    return mutated;
  });
}

const expectPrintable = (text: string) => expect(text).not.toMatch(/[\p{Cc}\p{Cf}]/u);

const READERS: Record<string, [sample: object | string, read: (body: Buffer) => void]> = {
  directory: [
    {
      newNonce: ADDRESS,
      newAccount: ADDRESS,
      newOrder: ADDRESS,
      meta: { termsOfService: ADDRESS },
    },
    (body) => expect(requireMessage(directoryMessage, body, "it").newOrder).toBeTypeOf("string"),
  ],
  order: [
    { status: "invalid", authorizations: [ADDRESS], finalize: ADDRESS, error: PROBLEM },
    (body) => expectPrintable(describeProblem(requireMessage(orderMessage, body, "it").error)),
  ],
  authorization: [
    {
      status: "pending",
      identifier: { type: "dns", value: "www.example.test" },
      challenges: [{ type: "http-01", url: ADDRESS, status: "pending", token: "abc_DEF-123" }],
    },
    (body) => {
      const authorization = requireMessage(authorizationMessage, body, "it");
      const name = orderedName(authorization, NAMES);
      expect(name).toBe("www.example.test");
      expect(chooseChallenge(authorization, name, "http-01").token).toMatch(/^[\w-]+$/);
    },
  ],
  problem: [
    PROBLEM,
    (body) => {
      const answer = {
        status: 400,
        headers: { "retry-after": "9".repeat(body.length % 30) },
        body,
      };
      expectPrintable(refusalOf(new URL(ADDRESS), "answer", answer).message);
    },
  ],
  "renewal window": [
    { suggestedWindow: { start: "2030-01-02T03:04:05Z", end: "2030-01-09T03:04:05.5+02:00" } },
    (body) => {
      const { start, end } = requireMessage(renewalInfoMessage, body, "it").suggestedWindow;
      expect(+end).toBeGreaterThan(+start);
    },
  ],
  "directory URL": [
    ADDRESS,
    (body) => expect(parseDirectoryUrl(`${body}`).protocol).toBe("https:"),
  ],
  "shared key": [
    "c2VjcmV0-_c2VjcmV0==",
    (body) => expect(parseSharedKey(`${body}`).length).toBeGreaterThan(0),
  ],
};

test.each(Object.entries(READERS))("a mutated %s", (_name, [sample, read]) => {
  const text = typeof sample === "string" ? sample : JSON.stringify(sample);
  read(Buffer.from(text));
  fc.assert(
    fc.property(mutations(text), (mutated) => {
      try {
        read(Buffer.from(mutated));
      } catch (error) {
        if (!isKeyloftError(error)) throw error;
        expectPrintable(error.message);
      }
    }),
    SETTINGS,
  );
});
