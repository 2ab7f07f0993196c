import { createHash, hash } from "node:crypto";
import { setImmediate, setTimeout as sleep } from "node:timers/promises";
import { expect, test } from "vitest";
import { concatPaced, mapPaced, pause, updatePaced, withPrecedence } from "./pace";

/** Each item takes a tenth of a millisecond or more. */
function longLoop(length: number) {
  const loop = { done: 0, results: Promise.resolve([]) };
  loop.results = mapPaced(Array(length).keys(), (item) => {
    for (const until = performance.now() + 0.1; performance.now() < until;);
    loop.done++;
    return item;
  });
  return loop;
}

test("other work runs in the middle of a long loop, whose results stay in order", async () => {
  const loop = longLoop(1000);
  await setImmediate();
  expect(loop.done).toBeGreaterThan(0);
  expect(loop.done).toBeLessThan(1000);
  expect(await loop.results).toEqual([...Array(1000).keys()]);
});

test("a loop still ends while work that has precedence never does", async () => {
  const loop = longLoop(500);
  await sleep(5);
  expect(await withPrecedence(() => loop.results)).toHaveLength(500);
});

test("work that has precedence waits neither for itself nor for earlier such work", async () => {
  await longLoop(100).results;
  await withPrecedence(async () => {
    await sleep(30);
    await withPrecedence(async () => {
      let resumed = false;
      void pause().then(() => (resumed = true));
      await setImmediate();
      expect(resumed).toBe(true);
    });
  });
});

test("pieces of any length are joined and hashed as in one go", async () => {
  const lengths = [0, 1, 2 ** 18 - 1, 0, 2 ** 18, 2 ** 18 + 1, 3 * 2 ** 20 + 5, 7];
  const pieces = lengths.map((length, n) => Buffer.alloc(length, `piece ${n}..`));
  const whole = Buffer.concat(pieces);
  expect((await concatPaced(pieces)).equals(whole)).toBe(true);
  for (const bytes of [...pieces, whole])
    expect((await updatePaced(createHash("sha256"), bytes)).digest("hex")).toBe(
      hash("sha256", bytes),
    );
});
