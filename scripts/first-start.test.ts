/** `npm start` in a fresh clone, with a real install and build. */
import { cpSync, existsSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { copyProject, npmStart } from "@/testing/fresh-clone";
import { attempt, scratchFolder } from "@/testing/tools";
import { ROOT } from "./project.mjs";

/** With what they load. An install keeps the addons that it finds, which saves compiling them here. */
const COMPILED = ["better-sqlite3", "bindings", "file-uri-to-path", "pkcs11js"];
const ADDON = "node_modules/better-sqlite3/build/Release/better_sqlite3.node";

/** Without npm's heading and notices, the server's log, and the line with which Next.js starts. */
const linesOf = (output: string) =>
  output.split("\n").filter((line) => line && !/^(> |npm |\{)|Running next\.config/.test(line));

test("a first start shows a failed step's log, or else a few lines and the link", async () => {
  const [clone, data] = [copyProject(scratchFolder()), join(scratchFolder(), "data")];
  const isInstalled = (name: string) => existsSync(join(clone, "node_modules", name));
  for (const name of COMPILED)
    cpSync(join(ROOT, "node_modules", name), join(clone, "node_modules", name), {
      recursive: true,
    });
  async function start() {
    const server = await npmStart(clone, data);
    onTestFinished(server.stop);
    return server;
  }

  const broken = join(clone, "prisma/models/broken.prisma");
  writeFileSync(broken, "model Broken {\n  id Nonsense @id\n}\n");
  const failed = await start();
  expect(failed.status).toBe(1);
  expect(linesOf(failed.output).slice(0, 2)).toEqual([
    "Installing packages.",
    "Generating the database clients.",
  ]);
  expect(failed.output).toContain('Type "Nonsense" is neither a built-in type');
  expect(linesOf(failed.output).at(-1)).toMatch(/ generate .* failed with status 1\.$/);

  rmSync(broken);
  const first = await start();
  const running = [
    expect.stringMatching(/^Keyloft is running at /),
    `Its data is in ${data}`,
    "Create the first admin with this one-time link:",
    expect.stringContaining("/setup?token="),
  ];
  expect(linesOf(first.output)).toEqual([
    "Generating the database clients.",
    "Building the keyloft command.",
    "Building the console.",
    ...running,
  ]);
  expect(await (await fetch(String(first.link))).text()).toContain('type="password"');
  expect(["@sparticuz/chromium", "playwright", "vitest"].filter(isInstalled)).toEqual([]);
  await first.stop();

  // `npm test` begins with this, and would go on to run every test.
  const script = `
    import { installAndBuild } from "./scripts/install.mjs";
    import { build } from "./scripts/steps.mjs";
    await installAndBuild("all", build);`;
  const rest = attempt(process.execPath, ["--input-type=module", "-e", script], { cwd: clone });
  expect(rest.stderr).toBe("Installing packages, with the tools for development.\n");
  expect(["@sparticuz/chromium", "playwright", "vitest"].every(isInstalled)).toBe(true);
  expect(readFileSync(join(clone, ADDON)).equals(readFileSync(join(ROOT, ADDON)))).toBe(true);

  expect(linesOf((await start()).output)).toEqual(running);
  for (const name of ["package.json", "package-lock.json", "tsconfig.json"])
    expect(readFileSync(join(clone, name), "utf8")).toBe(readFileSync(join(ROOT, name), "utf8"));
}, 900_000);
