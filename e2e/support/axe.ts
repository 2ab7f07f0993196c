/** axe's findings on a page. */
import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import type { Page } from "@playwright/test";
import type { Result } from "axe-core";

const SOURCE = readFileSync(createRequire(import.meta.url).resolve("axe-core/axe.min.js"), "utf8");

/** Runs every default rule. Loading axe, and describing each element that passes, cost more than the rules. */
export async function axeViolations(page: Page): Promise<Result[]> {
  if (!(await page.evaluate("'axe' in window"))) await page.evaluate(`${SOURCE};undefined`);
  return page.evaluate(
    `axe.run({ resultTypes: ["violations"] }).then(({ violations }) => violations)`,
  );
}
