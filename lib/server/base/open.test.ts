import { chmodSync, readdirSync, statSync } from "node:fs";
import { expect, test } from "vitest";
import { openServices } from "@/testing/services";
import { scratchFolder } from "@/testing/tools";
import { closeRuntime } from "./open";

const modeOf = (path: string) => statSync(path).mode & 0o7777;

test("an open data folder is made private", async () => {
  const folder = scratchFolder();
  chmodSync(folder, 0o755);
  await openServices({ KEYLOFT_DATA_DIR: folder });
  expect(readdirSync(folder).map((name) => modeOf(`${folder}/${name}`))).toEqual([
    0o600, 0o600, 0o600, 0o600,
  ]);
  await closeRuntime();
  expect(modeOf(folder)).toBe(0o700);
});

test("a shared folder is refused and left as it was", async () => {
  const folder = scratchFolder();
  chmodSync(folder, 0o1777);
  await expect(openServices({ KEYLOFT_DATA_DIR: folder })).rejects.toThrow("a folder of its own");
  expect([modeOf(folder), readdirSync(folder)]).toEqual([0o1777, []]);
});
