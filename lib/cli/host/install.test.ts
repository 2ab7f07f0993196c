import {
  chmodSync,
  chownSync,
  lstatSync,
  readdirSync,
  readFileSync,
  statSync,
  symlinkSync,
  writeFileSync,
} from "node:fs";
import { join } from "node:path";
import { afterEach, describe, expect, it, vi } from "vitest";
import { scratchFolder } from "@/testing/tools";
import { updateThenExec } from "./install";

function host() {
  const folder = scratchFolder();
  const path = join(folder, "shop.p12");
  const log = join(scratchFolder(), "log");
  writeFileSync(log, "");
  return {
    folder,
    path,
    record: `cat '${path}' >> '${log}'`,
    recorded: () => readFileSync(log, "utf8"),
    put: (text: string, command?: string) =>
      updateThenExec(path, command, (install) => install([{ path, content: Buffer.from(text) }])),
  };
}

afterEach(() => vi.unstubAllEnvs());

describe("installing a file on a host", () => {
  it("makes a private file, and runs the command only after a change", async () => {
    const { folder, path, put, record, recorded } = host();
    expect([await put("a", record), await put("a", record), await put("b", record)]).toEqual([
      true,
      false,
      true,
    ]);
    expect(recorded()).toBe("ab");
    expect(statSync(path).mode & 0o777).toBe(0o600);
    expect(readdirSync(folder)).toEqual(["shop.p12"]);
  });

  it("follows a link, and keeps the mode and owner of a read-only file", async () => {
    const { path, put } = host();
    const target = join(scratchFolder(), "real.p12");
    writeFileSync(target, "old");
    if (process.getuid?.() === 0) chownSync(target, 1234, 4321);
    chmodSync(target, 0o440);
    symlinkSync(target, path);
    const { mode, uid, gid, ino } = statSync(target);
    await put("new");
    expect(lstatSync(path).isSymbolicLink()).toBe(true);
    expect(readFileSync(target, "utf8")).toBe("new");
    expect(statSync(target)).toMatchObject({ mode, uid, gid });
    expect(statSync(target).ino).not.toBe(ino);
  });

  it.each([
    ["exit 3", "exited with 3"],
    ["kill -TERM $$", "was ended by SIGTERM"],
  ])("tries again after `%s`, until it succeeds", async (failing, message) => {
    const { put, record, recorded } = host();
    await expect(put("a", failing)).rejects.toThrow(message);
    await expect(put("a", failing)).rejects.toThrow(message);
    await put("a", record);
    await put("a", record);
    expect(recorded()).toBe("a");
  });

  it("runs a command that is owed even when the update fails", async () => {
    const { path, put, record, recorded } = host();
    await expect(put("a", "false")).rejects.toThrow("exited with 1");
    const outage = updateThenExec(path, record, () => Promise.reject(new Error("outage")));
    await expect(outage).rejects.toThrow("outage");
    expect(recorded()).toBe("a");
  });

  it("changes neither file, and runs nothing, when one of two cannot be written", async () => {
    const { folder, path, put, record, recorded } = host();
    await put("old");
    const files = [path, join(folder, "absent/key.pem")].map((each) => ({
      path: each,
      content: Buffer.from("new"),
    }));
    await expect(updateThenExec(path, record, (install) => install(files))).rejects.toThrow(
      /Cannot write .*key\.pem: no such file/,
    );
    expect([readFileSync(path, "utf8"), recorded()]).toEqual(["old", ""]);
    expect(readdirSync(folder)).toEqual(["shop.p12"]);
  });

  it("runs the command once for two runs at the same time", async () => {
    const { put, record, recorded } = host();
    await Promise.all([put("a", record), put("a", record)]);
    expect(recorded()).toBe("a");
  });

  it("keeps the token from the command", async () => {
    vi.stubEnv("KEYLOFT_TOKEN", "token-of-this-host");
    vi.stubEnv("HEADER", "Bearer token-of-this-host");
    const { folder, put } = host();
    await put("a", `env > '${folder}/seen'`);
    const seen = readFileSync(join(folder, "seen"), "utf8");
    expect(seen).toContain("PATH=");
    expect(seen).not.toContain("token-of-this-host");
  });
});
