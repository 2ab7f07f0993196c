/**
 * Every browser test gets a server of its own on the production build. When it ends, the browser's
 * console must be clean, and nothing typed into a password field may be in the data folder or log.
 */
import { join } from "node:path";
import { test as base, expect, type Locator, type Page } from "@playwright/test";
import { ACCOUNT_PASSWORD, Server } from "../../testing/server";
import { scratchFolder } from "../../testing/tools";
import { axeViolations } from "./axe";
import { findLeaks } from "./leaks";

export { expect };

interface Fixtures {
  /** Extra settings for the server: `test.use({ settings })`. */
  settings: Record<string, string>;
  server: Server;
  /** Add the private part of any key that the test handles. Passwords add themselves. */
  secrets: Set<string | Buffer>;
  /** `page`, signed in as the first admin and showing the overview. */
  admin: Page;
}

export const ADMIN_EMAIL = "admin@example.test";

/** Shorter ones turn up by chance. */
const SEARCHABLE_LENGTH = 8;

export const test = base.extend<Fixtures>({
  settings: [{}, { option: true }],
  secrets: async ({ settings }, use) =>
    use(
      new Set([
        ACCOUNT_PASSWORD,
        ...(settings.KEYLOFT_MASTER_KEY ? [settings.KEYLOFT_MASTER_KEY] : []),
      ]),
    ),
  server: async ({ settings, secrets }, use, { status }) => {
    const server = await Server.start(settings);
    await use(server);
    // Killed, so that the WAL stays to be searched.
    await server.stop("SIGKILL");
    if (test.info().status !== status)
      console.log(server.output.replace(/^\{"level":"debug".*\n/gm, ""));
    expect(findLeaks(server, secrets)).toEqual([]);
  },
  baseURL: async ({ server }, use) => use(server.url),
  context: async ({ context, secrets }, use) => {
    const complaints: string[] = [];
    context.on("weberror", (error) => complaints.push(error.error().message));
    context.on("console", (message) => {
      // A test that asks for a missing or forbidden page checks that page itself.
      const expected =
        /status of 40[34]/.test(message.text()) && !message.location().url.includes("/_next/");
      if (["error", "warning"].includes(message.type()) && !expected)
        complaints.push(message.text());
    });
    await context.exposeFunction(
      "noteSecret",
      (typed: string) => void (typed.length >= SEARCHABLE_LENGTH && secrets.add(typed)),
    );
    await context.addInitScript(`addEventListener("submit", ({ target }) => {
      for (const input of target.querySelectorAll("[type=password]")) noteSecret(input.value);
    }, true)`);
    await use(context);
    expect(complaints).toEqual([]);
  },
  admin: async ({ page, server }, use) => {
    await page.goto(server.setupLink);
    await page.getByLabel("Email").fill(ADMIN_EMAIL);
    await page.getByLabel("Password").fill(ACCOUNT_PASSWORD);
    await page.getByRole("button", { name: "Create account" }).click();
    await expect(page.getByRole("heading", { name: "Overview" })).toBeVisible();
    await use(page);
  },
});

/** Signs in as someone else. Make them first with `server.addUser(role)`. */
export async function signIn(page: Page, email: string, password = ACCOUNT_PASSWORD) {
  await page.context().clearCookies();
  await page.goto("/sign-in");
  await page.getByLabel("Email").fill(email);
  await page.getByLabel("Password").fill(password);
  await page.getByRole("button", { name: "Sign in" }).click();
  await expect(page.getByRole("heading", { name: "Overview" })).toBeVisible();
}

/** Clicks, and returns the path of the file that the browser saved. */
export async function download(control: Locator) {
  const [file] = await Promise.all([control.page().waitForEvent("download"), control.click()]);
  const path = join(scratchFolder(), file.suggestedFilename());
  await file.saveAs(path);
  return path;
}

/**
 * Checks the page as it stands: no serious axe finding in light or dark, and no sideways scrolling at
 * 390 px. With KEYLOFT_TEST_SCREENSHOTS set to a folder, also saves a picture of each there.
 */
export async function checkPage(page: Page, name: string) {
  const folder = process.env.KEYLOFT_TEST_SCREENSHOTS;
  const wide = page.viewportSize() ?? { width: 1280, height: 800 };
  const looks = [
    { look: "dark-390", colorScheme: "dark", size: { width: 390, height: 800 } },
    { look: "light", colorScheme: "light", size: wide },
  ] as const;
  await page.evaluate(
    `document.head.insertAdjacentHTML("beforeend", "<style>*{transition:none!important}</style>")`,
  );
  for (const { look, colorScheme, size } of looks) {
    await page.emulateMedia({ colorScheme });
    await page.setViewportSize(size);
    await page.evaluate("scrollTo(0, 0)");
    if (folder)
      await page.screenshot({ path: join(folder, `${name}-${look}.png`), fullPage: true });
    const violations = await axeViolations(page);
    const serious = violations.filter(
      ({ impact }) => impact === "serious" || impact === "critical",
    );
    expect(serious.map(({ id, nodes }) => `${name}, ${look}: ${id} at ${nodes[0]?.html}`)).toEqual(
      [],
    );
    expect(
      await page.evaluate("document.documentElement.scrollWidth"),
      `${name}, ${look}: width`,
    ).toBeLessThanOrEqual(size.width);
  }
}
