import { expect, test } from "vitest";
import { readConfig } from "./config";

test("empty settings are unset ones", () => {
  expect(readConfig({ PORT: "", KEYLOFT_HOST: "", DATABASE_URL: "" })).toMatchObject({
    port: 3000,
    host: "127.0.0.1",
    databaseUrl: undefined,
  });
});

test("the public address loses its trailing slash", () => {
  expect(readConfig({ KEYLOFT_URL: "https://Keys.example/" }).publicUrl).toBe(
    "https://keys.example",
  );
});

test.each([
  ["PORT", "http"],
  ["KEYLOFT_URL", "keys.example"],
  ["KEYLOFT_URL", "https://keys.example/keyloft"],
  ["KEYLOFT_PKI_URL", "http://pki.example/pki"],
  ["KEYLOFT_PKI_PORT", "http"],
  ["KEYLOFT_DATABASE_POOL", "1"],
  ["DATABASE_URL", "mysql://root:hunter2@db"],
  ["KEYLOFT_TRUSTED_PROXIES", "proxy.example"],
])("%s=%s is refused by name, without being quoted", (name, value) => {
  expect(() => readConfig({ [name]: value })).toThrow(new RegExp(`^${name} must (?!.*hunter2)`));
});
