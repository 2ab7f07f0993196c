import { ESLint } from "eslint";
import typescript from "typescript-eslint";
import { expect, test } from "vitest";

// The project's own configuration, less the rules that need each file to exist.
const eslint = new ESLint({ overrideConfig: typescript.configs.disableTypeChecked });

async function complaints(filePath: string, code: string) {
  const [{ messages }] = await eslint.lintText(code, { filePath });
  return messages.filter(({ ruleId }) => /folder-order|restricted-imports/.test(ruleId ?? ""))
    .length;
}

test.each([
  ["lib/server/certificates/a.ts", 'import { a } from "../keystores/access";'],
  ["lib/server/servers/a.ts", 'import type { A } from "@/lib/server/alerts/events";'],
  ["lib/server/access/a.ts", 'export * from "./audit/history";'],
  ["lib/server/base/a.ts", 'await import("../start");'],
  ["lib/pki/lint/a.ts", 'type A = import("../issuing/spec").CertificateSpec;'],
  ["lib/pki/asn1/a.ts", 'declare module "../x509/name" {}'],
  ["lib/keystore/bks/a.ts", 'import { a } from "../pkcs12/mac";'],
  ["lib/peer/a.ts", 'import { a } from "@/lib/keystore/core/model";'],
  ["lib/server/issuing/a.ts", 'import { a } from "@/app/_lib/load";'],
  ["lib/pki/input/a.ts", 'import { a } from "node:fs";'],
  ["lib/server/unlisted/a.ts", "export {};"],
])("%s may not %s", async (file, code) => {
  expect(await complaints(file, code)).toBeGreaterThan(0);
});

test.each([
  ["lib/server/keystores/a.ts", 'import { a } from "../certificates/store";'],
  ["lib/keystore/bks/a.ts", 'import { a } from "../core/model";'],
])("%s may %s", async (file, code) => {
  expect(await complaints(file, code)).toBe(0);
});
