import { expect, it } from "vitest";
import { parseStartDate } from "./validity";

const now = new Date(2031, 0, 31, 10, 20, 30);

it.each([
  ["+1m", new Date(2031, 1, 28, 10, 20, 30)],
  ["-1y+1m-1d", new Date(2030, 1, 27, 10, 20, 30)],
  ["+2H-20M-30S", new Date(2031, 0, 31, 12)],
  ["2050/02/03", new Date(2050, 1, 3, 10, 20, 30)],
  ["01:02:03", new Date(2031, 0, 31, 1, 2, 3)],
  ["2050/02/03 01:02:03", new Date(2050, 1, 3, 1, 2, 3)],
  ["2050-02-03", new Date("2050-02-03T00:00Z")],
  ["2050-02-03T04:05+01:00", new Date("2050-02-03T03:05Z")],
])("reads the start date %s", (text, expected) =>
  expect(parseStartDate(text, now)).toEqual(expected),
);

it.each(["", "1d", "+1w", "2031/2/3", "2031/02/30", "2031-02-30", "24:00:00", "+99999y"])(
  "refuses %j",
  (text) => expect(() => parseStartDate(text, now)).toThrow("not a start date"),
);
