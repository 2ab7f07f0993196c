import { expect, test } from "vitest";
import { contentDisposition, safeFileName } from "../base/file-name";
import {
  addressedOrigin,
  cameFromAnotherSite,
  clientAddress,
  exposedInTheClear,
  isPkiOnlyHost,
  localPath,
} from "./request-policy";

test.each([
  ["a forged header from anyone", "203.0.113.9", "1.1.1.1", [], "203.0.113.9"],
  ["a forged header from beside the proxy", "10.0.0.6", "1.1.1.1", ["10.0.0.5"], "10.0.0.6"],
  [
    "what our proxy appended, not what the client sent",
    "10.0.0.5",
    "1.1.1.1, 203.0.113.9",
    ["10.0.0.5"],
    "203.0.113.9",
  ],
  [
    "two proxies of ours",
    "::ffff:10.0.0.5",
    "1.1.1.1, 2001:db8::1, 10.1.1.1",
    ["10.0.0.0/8"],
    "2001:db8::1",
  ],
  ["a port", "10.0.0.5", "203.0.113.9:4711", ["10.0.0.5"], "203.0.113.9"],
  ["brackets", "10.0.0.5", "[2001:db8::1]", ["10.0.0.5"], "2001:db8::1"],
  ["brackets and ports", "10.0.0.5", "[2001:db8::1]:80, 10.0.0.9:1", ["10.0.0.0/8"], "2001:db8::1"],
  [
    "an IPv6 address that ends like a port",
    "10.0.0.5",
    "2001:db8::1:80",
    ["10.0.0.5"],
    "2001:db8::1:80",
  ],
  ["nonsense from our proxy", "10.0.0.5", "unknown", ["10.0.0.5"], "10.0.0.5"],
])("the client's address with %s", (_case, peer, forwarded, proxies, expected) => {
  expect(clientAddress(peer, forwarded, proxies)).toBe(expected);
});

test.each([
  ["localhost:3000", undefined, "http://localhost:3000"],
  ["[::1]:3000", undefined, "http://[::1]:3000"],
  ["10.1.2.3:3000", undefined, "http://10.1.2.3:3000"],
  ["BOX:3000", undefined, "http://box:3000"],
  ["rebound.example:3000", undefined, undefined],
  ["localhost.example", undefined, undefined],
  ["evil.example@localhost", undefined, undefined],
  [undefined, undefined, undefined],
  ["keys.example", "https://keys.example", "https://keys.example"],
  ["other.example", "https://keys.example", undefined],
])("Host %s with KEYLOFT_URL %s", (host, publicUrl, expected) => {
  expect(addressedOrigin(host, { publicUrl, secure: false, ownNames: ["box"] })).toBe(expected);
});

test.each([
  ["127.0.0.1", false, undefined, false],
  ["::1", false, undefined, false],
  ["0.0.0.0", false, undefined, true],
  ["0.0.0.0", true, undefined, false],
  ["0.0.0.0", false, "https://keys.example", false],
  ["127.0.0.1", false, "http://keys.example", true],
])("listening on %s, own HTTPS %s, KEYLOFT_URL %s: warns %s", (host, secure, publicUrl, warns) => {
  expect(exposedInTheClear(host, { secure, publicUrl })).toBe(warns);
});

test.each([
  ["pki.example", "http://pki.example", "https://keys.example", true],
  ["PKI.example:8080", "http://pki.example", undefined, true],
  ["keys.example", "http://pki.example", "https://keys.example", false],
  ["keys.example", "http://keys.example", "https://keys.example", false],
  ["box:3000", "http://box:3000", "https://keys.example", true],
  ["box:3000", "http://box:3000", undefined, false],
  ["127.0.0.1:3000", "http://127.0.0.1:8080", "https://keys.example", false],
  [undefined, "http://pki.example", undefined, false],
])(
  "Host %s with KEYLOFT_PKI_URL %s and KEYLOFT_URL %s: only /pki %s",
  (host, pkiUrl, publicUrl, only) => {
    expect(isPkiOnlyHost(host, pkiUrl, { publicUrl, secure: false, ownNames: ["box"] })).toBe(only);
  },
);

test.each([
  [{ "sec-fetch-site": "same-origin" }, false],
  [{ "sec-fetch-site": "none", accept: "text/html" }, false],
  [{ "sec-fetch-site": "same-site" }, true],
  [{ "sec-fetch-site": "cross-site" }, true],
  [{ referer: "http://box:3000/audit", accept: "text/html" }, false],
  [{ referer: "http://box:8080/" }, true],
  [{ accept: "text/html,*/*" }, true],
  [{ accept: "*/*" }, false],
])("a request with %o came from another site: %s", (headers, expected) => {
  expect(cameFromAnotherSite(new Headers({ host: "box:3000", ...headers }))).toBe(expected);
});

test("sign-in leads on only to a path on this site", () => {
  expect(localPath("/audit?object=a%20b")).toBe("/audit?object=a%20b");
  for (const wanted of [
    "//evil.example",
    "/\\evil.example",
    "/\t/evil.example",
    "/.//evil.example",
    "/%2e//evil.example",
    "https://evil.example",
    "javascript:x",
    "/audit/export?format=csv",
    "/audit/./export/",
    undefined,
  ]) {
    expect(localPath(wanted)).toBe("/");
  }
});

test("a user's text is only ever a file name", () => {
  expect(safeFileName("../../etc/passwd")).toBe("_.._etc_passwd");
  expect(safeFileName("gpj\u202e.exe")).toBe("gpj_.exe");
  expect(safeFileName(`${"long".repeat(99)}.p12`)).toMatch(/^.{116}\.p12$/);
  expect(contentDisposition('Zürich";\r\nx: y.jks')).toBe(
    `attachment; filename="Z_rich___x_ y.jks"; filename*=UTF-8''Z%C3%BCrich_%3B_x_%20y.jks`,
  );
});
