import { expect, it } from "vitest";
import { describeDetails } from "./details";

it.each([
  [{ name: "a.jks", reason: "wrong-password" }, "Wrong password · name: a.jks"],
  [{ revocationReason: "cACompromise" }, "Authority compromised"],
  [{ fingerprintCompared: false, people: "" }, "fingerprint compared: no"],
  [{ reason: "constructor" }, "reason: constructor"],
])("puts %j into words", (details, words) => {
  expect(describeDetails(details)).toBe(words);
});
