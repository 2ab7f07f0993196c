import { expect, test } from "vitest";
import { KEYLOFT } from "@/testing/server";
import { attempt } from "@/testing/tools";

const COMMANDS = "inspect pull acme serve user token audit backup restore key".split(" ");

test.each([...COMMANDS, "token create"])(
  "keyloft %s --help shows its usage, and succeeds",
  (command) => {
    const result = attempt(process.execPath, [KEYLOFT, ...command.split(" "), "--help"]);
    expect(result).toMatchObject({ status: 0, stderr: "" });
    expect(result.stdout).toContain(`keyloft ${command}`);
  },
);

test("a command that is used wrongly still fails", () => {
  const result = attempt(process.execPath, [KEYLOFT, "pull", "--hepl"]);
  expect(result).toMatchObject({ status: 1, stdout: "" });
  expect(result.stderr).toContain("Usage:");
});
