import { expect, test } from "vitest";
import { parsePostgresqlUrl } from "./postgresql-url";

const parse = (rest: string, environment = {}) =>
  parsePostgresqlUrl(`postgresql://${rest}`, environment);

test.each([
  ["", ["localhost 5432"]],
  ["u:p@db/keyloft", ["db 5432"]],
  ["u:p@a:1,b,[2001:db8::1]:3/keyloft", ["a 1", "b 5432", "2001:db8::1 3"]],
  ["/keyloft?host=a,b&port=6432", ["a 6432", "b 6432"]],
  ["u@ignored:7/keyloft?host=/run/postgresql", ["/run/postgresql 7"]],
  ["%2Frun%2Fpostgresql,db/keyloft", ["/run/postgresql 5432", "db 5432"]],
])("the hosts of postgresql://%s", (rest, expected) => {
  expect(parse(rest).endpoints.map(({ host, port }) => `${host} ${port}`)).toEqual(expected);
});

test.each([
  ["u:p%40ss@db/d", "u", "p@ss"],
  ["u:p@s:s@db/d", "u", "p@s:s"],
  ["u@server:100% a,b@db/d", "u@server", "100% a,b"],
  ["db?user=u@server&password=p", "u@server", "p"],
])("the user and password of postgresql://%s", (rest, user, password) => {
  expect(parse(rest).login).toMatchObject({ user, password });
});

test("libpq's variables fill in what the URL leaves out", () => {
  expect(parse("/d", { PGHOST: "db", PGPORT: "6432", PGSSLMODE: "disable" }).endpoints).toEqual([
    { host: "db", port: 6432, tlsAttempts: [false] },
  ]);
});

test("parameters with no effect are listed, for the warning at start", () => {
  const { unused } = parse("db/d?pgbouncer=true&schema=pki&connection_limit=3&sslmode=require");
  expect(unused).toEqual(["pgbouncer", "connection_limit"]);
});

test.each([
  ["u:hunter2/x@db/d", "%2F"],
  ["u:hunter2#x@db/d", "%23"],
  ["u:hunter2@db:99999/d", "port"],
  ["u:hunter2@2001:db8::1/d", "[IPv6]:PORT"],
  ["u:hunter2@/d?host=a,b,c&port=1,2", "one for each host"],
  ["u:hunter2@db/d?sslmode=hunter2", "verify-ca or verify-full"],
  ["u:hunter2@db/d?sslrootcert=/absent/hunter2", "sslrootcert that cannot be read (ENOENT)"],
  ["u:hunter2@db/d?sslrootcert=package.json", "no PEM certificate"],
  ["u:hunter2@db/d?sslrootcert=system&sslmode=require", "needs sslmode=verify-full"],
  ["u:hunter2@db/d?connect_timeout=soon", "whole number"],
])("postgresql://%s is refused without being quoted", (rest, advice) => {
  expect(() => parse(rest)).toThrow(advice);
  expect(() => parse(rest)).toThrow(/^DATABASE_URL (?!.*hunter2)/);
});
