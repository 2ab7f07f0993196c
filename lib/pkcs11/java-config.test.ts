import fc from "fast-check";
import { expect, test } from "vitest";
import { isKeyloftError } from "@/lib/pki/base/error";
import { parseJavaConfig } from "./java-config";

const parse = (text: string) => parseJavaConfig(text, (path) => path.replace("${home}", "/home"));
const START = "name = Vault\nlibrary = /lib/vault.so\n";
const WHOLE = `${START}# A comment
description = The vault as "a (b)" says
slot = 0x10
enabledMechanisms = {
  CKM_ECDSA 0x1040 KeyStore
}
attributes = compatibility
attributes(*, CKO_PRIVATE_KEY, *) = { CKA_SENSITIVE = true CKA_EXTRACTABLE = null }
attributes(import,*,CKK_ECDSA)={
  CKA_LABEL = 0h616
}
`;

test("reads every kind of directive, and later attributes prevail", () => {
  const { policy, ...config } = parse(WHOLE);
  expect(config).toEqual({
    name: "Vault",
    library: "/lib/vault.so",
    description: "The vault as a (b) says",
    slot: 16,
  });
  expect(policy.enabledMechanisms).toEqual(["CKM_ECDSA", "0x1040"]);
  expect(policy.attributesFor("import", "CKO_PRIVATE_KEY", "CKK_EC")).toStrictEqual({
    CKA_SENSITIVE: true,
    CKA_EXTRACTABLE: undefined,
    CKA_DERIVE: true,
    CKA_LABEL: Buffer.of(6, 0x16),
  });
  expect(policy.attributesFor("generate", "CKO_PUBLIC_KEY", "CKK_EC")).toEqual({
    CKA_TOKEN: false,
  });
});

test.each([
  "\uFEFFname=A\r\nlibrary=/home/my lib/a.so",
  'name\t=\tA  \r\rlibrary = "/home/my lib/a.so" # where it is\r',
  "name = A\nlibrary = ${home}/my lib/$ISA/a.so\nexplicitCancel = true\n\n",
])("reads a file as people save it: %j", (text) => {
  expect(parse(text)).toMatchObject({ name: "A", library: "/home/my lib/a.so" });
});

test.each([
  ["nssArgs = x", 'line 3: Keyloft cannot obey "nssArgs"'],
  ["\nslotlistindex = 1", 'line 4: Keyloft cannot obey "slotlistindex"'],
  ["omitInitialize = true", "only as with omitInitialize = false"],
  ["slot = 1\nslotListIndex = 1", "not both"],
  ["slot = -1", "takes a number"],
  ["name = B", "name is given twice"],
  ["disabledMechanisms = { CKM_ECDSA", '"}" is missing'],
  ["attributes(*, *, *) = { CKA_ID = 0h01 }", "sets CKA_ID itself"],
  ["attributes(*, *, *) = { CKA_SIGN = yes }", "An attribute is true"],
  ["attributes(create, *, *) = { }", '"create" does not fit'],
])("refuses %j", (line, message) => {
  expect(() => parse(START + line)).toThrow(message);
});

test("refuses a library that the system would search for", () => {
  expect(() => parse("name = A\nlibrary = a.so")).toThrow("full path");
});

test("a damaged file is read, or refused in Keyloft's own words", () => {
  const edit = fc.tuple(fc.nat(WHOLE.length), fc.nat(8), fc.string({ maxLength: 3 }));
  const holds = fc.property(edit, ([at, length, text]) => {
    try {
      return parse(WHOLE.slice(0, at) + text + WHOLE.slice(at + length)).library.startsWith("/");
    } catch (error) {
      return isKeyloftError(error, "invalid-input");
    }
  });
  fc.assert(holds, { seed: 11, numRuns: 2000 });
});
