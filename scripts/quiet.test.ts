import { setTimeout as sleep } from "node:timers/promises";
import { expect, test } from "vitest";
import { attempt } from "@/testing/tools";
import { runQuietly, StepFailed, together } from "./quiet.mjs";

const step = (script: string) => runQuietly(process.execPath, ["-e", script]);

test("a step that succeeds prints nothing", () => {
  const script = `
    import { runQuietly } from "${new URL("quiet.mjs", import.meta.url)}";
    await runQuietly(process.execPath, ["-e", "console.log(1); console.error(2)"]);`;
  expect(attempt(process.execPath, ["--input-type=module", "-e", script])).toMatchObject({
    status: 0,
    stdout: "",
    stderr: "",
  });
});

test("a step that fails gives all that it printed, however long, and then its command", async () => {
  const script = 'console.log("é".repeat(2e6)); process.exitCode = 3';
  const error = await step(script).catch((error) => error);
  expect(error).toBeInstanceOf(StepFailed);
  const [log, , ending] = error.message.split("\n");
  expect(log === "é".repeat(2e6)).toBe(true);
  expect(ending).toBe(`\`${process.execPath} -e ${script}\` failed with status 3.`);
});

test("a step that is killed gives its errors, and the signal", async () => {
  await expect(step('console.error(6 * 7); process.kill(process.pid, "SIGKILL")')).rejects.toThrow(
    /^42\n[^]*was stopped by SIGKILL\.$/,
  );
});

test("steps that run together have all ended when one's failure is reported", async () => {
  let hasEnded = false;
  const slow = sleep(20).then(() => (hasEnded = true));
  await expect(together(Promise.reject(new Error("first")), slow)).rejects.toThrow("first");
  expect(hasEnded).toBe(true);
});
