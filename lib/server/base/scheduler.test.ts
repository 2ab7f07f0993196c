import { expect, test, vi } from "vitest";
import { useServices } from "@/testing/services";
import { startScheduler } from "./scheduler";

useServices();

test("three schedulers on one database run a due job once, and a failing job stops no other", async () => {
  const runs = { hourly: 0, broken: 0 };
  const jobs = [
    {
      name: "broken",
      everyMs: 1,
      run: async () => Promise.reject(new Error(`failure ${++runs.broken}`)),
    },
    { name: "hourly", everyMs: 3_600_000, run: async () => void runs.hourly++ },
  ];
  const stops = [1, 2, 3].map(() => startScheduler(jobs));
  await vi.waitUntil(() => runs.broken > 3, { timeout: 60_000 });
  await Promise.all(stops.map((stop) => stop()));
  expect(runs.hourly).toBe(1);
});
