import { expect, test } from "vitest";
import { publicRandomBytes } from "./public-random";

test("no bytes are given out twice, however the draws fall", () => {
  const lengths = Array.from({ length: 2000 }, (_, n) => (n === 700 ? 10_000 : 16 + (n % 4)));
  const draws = lengths.map((length) => publicRandomBytes(length));
  expect(draws.map(({ length }) => length)).toEqual(lengths);
  const all = Buffer.concat(draws);
  const starts = Array.from({ length: all.length - 15 }, (_, at) =>
    all.toString("hex", at, at + 16),
  );
  expect(new Set(starts).size).toBe(starts.length);
});
