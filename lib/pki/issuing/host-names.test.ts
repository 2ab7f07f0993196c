import { expect, it } from "vitest";
import { parseHostNames, parseSubtrees, parseUrls } from "./host-names";

const shown = (names) => names.map(({ type, value }) => `${type}:${value}`).join(" ");

it.each([
  "a.test 10.0.0.1",
  "\ufeffA.test.,\r\n10.0.0.1;a.test",
  '["a.test", "10.0.0.1"]',
  "[a.test, 10.0.0.1]",
  "- a.test\n- 10.0.0.1\n",
  "DNS:a.test, IP Address:10.0.0.1",
  "DNS.1 = a.test\nIP.1 = 10.0.0.1",
  "DNSName: a.test\n  IPAddress: 10.0.0.1",
  "https://user:pw@a.test:8443/x?y#z\u00a010.0.0.1:443",
  "jdbc:postgresql://a.test/db | http://10.0.0.1/",
])("reads the same two names from %j", (text) =>
  expect(shown(parseHostNames(text))).toBe("dns:a.test ip:10.0.0.1"),
);

it.each([
  ["*.Bücher.test", "dns:*.xn--bcher-kva.test"],
  [
    "[2001:DB8::1]:443 https://[::1]/ [::2] ::ffff:1.2.3.4 ::1.2.3.4",
    "ip:2001:db8::1 ip:::1 ip:::2 ip:::ffff:1.2.3.4 ip:::102:304",
  ],
  ["mailto:Ann@bü.test", "email:Ann@xn--b-eha.test"],
  ["spiffe://corp/ns/a URI:https://a.test/x", "uri:spiffe://corp/ns/a uri:https://a.test/x"],
  ["dns:53 my-dns:853 email.test", "dns:dns dns:my-dns dns:email.test"],
])("reads %j", (text, expected) => expect(shown(parseHostNames(text))).toBe(expected));

it.each([
  ["a.*.test", "misplaced *"],
  ["a..test", "not a host name"],
  ["-a.test", "not a host name"],
  ["a\0.test", "\\u{0000}"],
  ["10.0.0.256", "neither"],
  ["10.1", "neither"],
  ["010.0.0.1", "neither"],
  ["10.0.0.0/8", "not an IP address"],
  ["fe80::1%eth0", "not an IP address"],
  [`${"a".repeat(64)}.test`, "not a host name"],
])("refuses %j", (text, message) => expect(() => parseHostNames(text)).toThrow(message));

it("reads subtrees", () => {
  expect(
    shown(parseSubtrees("*.a.test .b.test 10.1.2.3/12 fd00::/8 @c.test me@d.test uri:.e.test")),
  ).toBe(
    "dns:a.test dns:b.test ip:10.0.0.0/12 ip:fd00::/8 email:c.test email:me@d.test uri:.e.test",
  );
  expect(() => parseSubtrees("10.0.0.0/33")).toThrow("not a range");
});

const LDAP = "ldap:///CN=Corp%20CA,DC=corp,DC=test?certificateRevocationList;binary?base";

it.each([
  [`URI:${LDAP},a.test`, `uri:${LDAP} dns:a.test`],
  ["URI:sip:a@b.test;transport=tls;DNS:a.test", "uri:sip:a@b.test;transport=tls dns:a.test"],
  [["spiffe://corp/a,b", "URI:https://a.test/x;y"], "uri:spiffe://corp/a,b uri:https://a.test/x;y"],
  [["a.test,b.test", "URI:urn:a,DNS:c.test"], "dns:a.test dns:b.test uri:urn:a dns:c.test"],
])("keeps the punctuation of a URI in %j", (list, expected) =>
  expect(shown(parseHostNames(list))).toBe(expected),
);

it.each([
  [[LDAP, "http://a.test/a,b;c"]],
  [`${LDAP}\r\nhttp://a.test/a,b;c\r\n`],
  [`${LDAP}, http://a.test/a,b;c,`],
  [`${LDAP};http://a.test/a,b;c`],
  [`${LDAP.replace("%20", " ")} http://a.test/a,b;c`],
])("reads the same two URLs from %j", (list) =>
  expect(shown(parseUrls(list))).toBe(`uri:${LDAP} uri:http://a.test/a,b;c`),
);
