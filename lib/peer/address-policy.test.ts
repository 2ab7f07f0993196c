import { describe, expect, it } from "vitest";
import { DEFAULT_POLICY, parseRules, whyAddressRefused } from "./address-policy";
import { permittedAddresses } from "./resolve";

const policy = (allow, deny = "") => ({ allow: parseRules(allow), deny: parseRules(deny) });

describe("the default policy", () => {
  it.each([
    "127.0.0.1",
    "::1",
    "10.1.2.3",
    "192.168.0.1",
    "fd12::1",
    "100.64.0.1",
    "203.0.113.9",
    "64:ff9b::cb00:7109",
  ])("permits %s", (address) =>
    expect(whyAddressRefused(DEFAULT_POLICY, "app.test", address)).toBeUndefined(),
  );

  it.each([
    ["169.254.169.254", "link-local"],
    ["::ffff:169.254.169.254", "link-local"],
    ["::ffff:a9fe:a9fe", "link-local"],
    ["::a9fe:a9fe", "link-local"],
    ["64:ff9b::a9fe:a9fe", "link-local"],
    ["2002:a9fe:a9fe::1", "link-local"],
    ["fe80::1%eth0", "link-local"],
    ["fd00:ec2::254", "metadata"],
    ["100.100.100.200", "metadata"],
    ["168.63.129.16", "metadata"],
    ["0.0.0.0", "not the address"],
    ["::", "not the address"],
    ["255.255.255.255", "multicast"],
  ])("refuses %s", (address, reason) =>
    expect(whyAddressRefused(DEFAULT_POLICY, "app.test", address)).toContain(reason),
  );
});

describe("lists", () => {
  it("lets deny win, in every spelling of the address", () => {
    const rules = policy("10.0.0.0/8", "10.9.0.0/16 ::ffff:10.8.0.0/112");
    expect(whyAddressRefused(rules, "a.test", "10.1.0.1")).toBeUndefined();
    for (const address of ["10.9.0.1", "::ffff:10.9.0.1", "10.8.0.1"]) {
      expect(whyAddressRefused(rules, "a.test", address)).toContain("deny list");
    }
    expect(whyAddressRefused(rules, "a.test", "192.168.0.1")).toContain("not on the allow list");
  });

  it("matches names on label boundaries, with or without an address", () => {
    const rules = policy("*.corp.test", "vault.corp.test");
    expect(whyAddressRefused(rules, "a.b.corp.test")).toBeUndefined();
    expect(whyAddressRefused(rules, "evilcorp.test", "10.0.0.1")).toContain("allow list");
    expect(whyAddressRefused(rules, "vault.corp.test", "10.0.0.1")).toContain("deny list");
  });

  it("opens a reserved range only to a rule inside it", () => {
    expect(whyAddressRefused(policy("0.0.0.0/0 a.test"), "a.test", "169.254.1.1")).toContain(
      "link-local",
    );
    expect(whyAddressRefused(policy("169.254.1.0/24"), "a.test", "169.254.1.1")).toBeUndefined();
    expect(whyAddressRefused(policy("169.254.1.0/24"), "a.test", "169.254.169.254")).toContain(
      "link-local",
    );
  });

  it("reads any separator, and refuses what it cannot read", () => {
    expect(parseRules("10.0.0.0/8, .Corp.Test;\r\nFD00::/8 # lab\n10.0.0.0/8")).toEqual([
      "10.0.0.0/8",
      "*.corp.test",
      "fd00::/8",
    ]);
    for (const rule of ["10.0.0.0/33", "10.0.0", "10.0.0.0/", "*", "a.test:443"]) {
      expect(() => parseRules(rule)).toThrow(rule);
    }
  });
});

it("keeps only the permitted addresses of a name", async () => {
  const answers = (...addresses) =>
    permittedAddresses("a.test", DEFAULT_POLICY, async () => addresses);
  expect(await answers("169.254.169.254", "10.0.0.1")).toEqual(["10.0.0.1"]);
  await expect(answers("169.254.169.254")).rejects.toMatchObject({ code: "address-refused" });
  await expect(answers()).rejects.toMatchObject({ code: "unknown-host" });
});
