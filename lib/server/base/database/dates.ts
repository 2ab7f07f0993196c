/**
 * Fails the query that read an unreadable date. As an Invalid Date it would be neither before nor
 * after any other, so that a check such as `expiresAt < now` would never find it expired.
 */
export function requireReadableDate<Value>(value: Value): Value {
  if (value === null) return value;
  // Only ISO 8601, because `Date` guesses at other text: it reads "soon 2999" as a year.
  const readable =
    typeof value === "string"
      ? /^[+-]?\d{4,6}-\d\d-\d\d/.test(value) && !Number.isNaN(Date.parse(value))
      : !Number.isNaN(new Date(Number(value)).getTime());
  if (readable) return value;
  throw Object.assign(new Error("The database holds a date that cannot be read."), {
    code: "UNREADABLE_DATE",
  });
}
