import { execFileSync } from "node:child_process";
import { createRequire } from "node:module";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";

/** Finds a Chromium for the tests, unless KEYLOFT_TEST_CHROMIUM names one. */
export default async function setUpBrowser() {
  if (process.env.KEYLOFT_TEST_CHROMIUM) return;
  if (process.platform !== "linux" || process.arch !== "x64") {
    const cli = createRequire(import.meta.url).resolve("@playwright/test/cli");
    execFileSync(process.execPath, [cli, "install", "chromium", "--only-shell"], {
      stdio: "inherit",
    });
    return;
  }
  // This build comes inside an npm package, so it needs no download of its own.
  const { default: chromium, inflate } = await import("@sparticuz/chromium");
  const executable = (process.env.KEYLOFT_TEST_CHROMIUM = await chromium.executablePath());
  try {
    execFileSync(executable, ["--version"], { stdio: "ignore" });
  } catch {
    // A minimal system lacks NSS. The package carries that too.
    const entry = createRequire(import.meta.url).resolve("@sparticuz/chromium");
    await inflate(join(dirname(entry), "../../bin/al2023.tar.br"));
    process.env.LD_LIBRARY_PATH = join(tmpdir(), "al2023/lib");
    process.env.FONTCONFIG_PATH ??= join(tmpdir(), "fonts");
  }
}
