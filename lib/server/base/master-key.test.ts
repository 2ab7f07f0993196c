import { existsSync, readFileSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { beforeEach, expect, test } from "vitest";
import { verifyHistory } from "@/testing/edge";
import { openServices } from "@/testing/services";
import { scratchFolder } from "@/testing/tools";
import { COMMAND_LINE } from "../access/principal";
import { rotateMasterKey } from "../operations/rotate-master-key";
import { closeRuntime } from "./open";

const OTHER_KEY = Buffer.alloc(32, 7).toString("base64");
let folder: string, keyFile: string, sealed: Buffer;

async function inKeyloft(work, settings = {}) {
  const opened = await openServices({ KEYLOFT_DATA_DIR: folder, ...settings });
  try {
    return await work(opened);
  } finally {
    await closeRuntime();
  }
}
const read = (settings = {}) =>
  inKeyloft(({ keyring }) => keyring.open(sealed, "test").toString(), settings);
const rotate = (file?: string, settings = {}) =>
  inKeyloft(() => rotateMasterKey(COMMAND_LINE, file), settings);

beforeEach(async () => {
  folder = scratchFolder();
  keyFile = join(folder, "master.key");
  sealed = await inKeyloft(({ keyring }) => keyring.seal(Buffer.from("secret"), "test"));
});

test("a sealed value opens only for its purpose", async () => {
  await expect(inKeyloft(({ keyring }) => keyring.open(sealed, "another row"))).rejects.toThrow(
    "altered or damaged",
  );
});

test("a missing key stops start-up, and is not replaced", async () => {
  rmSync(keyFile);
  await expect(read()).rejects.toThrow("master.key is missing");
  expect(existsSync(keyFile)).toBe(false);
});

test("a wrong or malformed key stops start-up without quoting it", async () => {
  await expect(read({ KEYLOFT_MASTER_KEY: OTHER_KEY })).rejects.toThrow("is not the one");
  await expect(read({ KEYLOFT_MASTER_KEY: "hunter2" })).rejects.toThrow(
    /^KEYLOFT_MASTER_KEY must hold 32 bytes(?!.*hunter2)/,
  );
  expect(await read()).toBe("secret");
});

test("a key file saved by a Windows editor works", async () => {
  writeFileSync(keyFile, `\uFEFF${readFileSync(keyFile, "utf8").trim()}\r\n`);
  expect(await read()).toBe("secret");
});

test("after rotation the old key opens nothing, and the old keyring nothing new", async () => {
  const oldKey = readFileSync(keyFile, "utf8");
  const oldKeyring = await inKeyloft(({ keyring }) => keyring);
  await rotate();
  expect(await read()).toBe("secret");
  await expect(read({ KEYLOFT_MASTER_KEY: oldKey })).rejects.toThrow("is not the one");
  const fresh = await inKeyloft(({ keyring }) => keyring.seal(Buffer.from("new"), "test"));
  expect(() => oldKeyring.open(fresh, "test")).toThrow("rotated");
  expect(await inKeyloft(() => verifyHistory(COMMAND_LINE))).toMatchObject({
    whole: true,
    count: 1,
  });
});

test("a rotation interrupted before the database changed leaves the old key working", async () => {
  writeFileSync(`${keyFile}.next`, OTHER_KEY);
  expect(await read()).toBe("secret");
  await rotate();
  expect(await read()).toBe("secret");
});

test("a rotation interrupted after the database changed is finished on the next start", async () => {
  const oldKey = readFileSync(keyFile);
  await rotate();
  renameSync(keyFile, `${keyFile}.next`);
  writeFileSync(keyFile, oldKey);
  expect(await read()).toBe("secret");
  expect(existsSync(`${keyFile}.next`)).toBe(false);
  expect(await read()).toBe("secret");
});

test("an operator's own key is rotated into the file that they name", async () => {
  const own = { KEYLOFT_MASTER_KEY: readFileSync(keyFile, "utf8") };
  await expect(rotate(undefined, own)).rejects.toThrow("give --new-key-file");
  await expect(rotate(keyFile, own)).rejects.toThrow("holds the key that is in use");
  const next = await rotate(join(scratchFolder(), "next.key"), own);
  expect(await read({ KEYLOFT_MASTER_KEY_FILE: next })).toBe("secret");
});
