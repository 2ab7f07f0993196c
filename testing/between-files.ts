/** A Vitest worker keeps its modules from one test file to the next. This undoes what a file may leave behind. */
import { afterAll, vi } from "vitest";

const env = { ...process.env };

afterAll(() => {
  vi.useRealTimers();
  vi.restoreAllMocks();
  vi.unstubAllGlobals();
  vi.unstubAllEnvs();
  for (const name of Object.keys(process.env)) Reflect.deleteProperty(process.env, name);
  Object.assign(process.env, env);
});
