import { describe, expect, it } from "vitest";
import { formatTarget, parseTarget } from "./target";

describe("parseTarget", () => {
  it.each([
    ["Example.COM", "example.com:443"],
    ["\ufeff example.com.:8443\u00a0\r\n", "example.com:8443"],
    ['"db_1.internal:80"', "db_1.internal:80"],
    ["[::1]:8443", "[::1]:8443"],
    ["[0:0::1]", "[::1]:443"],
    ["fd00::5:443", "[fd00::5:443]:443"],
    ["bücher.example", "xn--bcher-kva.example:443"],
    ["0x7f.1:1", "127.0.0.1:1"],
    ["https://me:secret@example.com:444/a@b?c#d", "example.com:444"],
    ["example.com/login", "example.com:443"],
    ["http://example.com/", "example.com:443"],
    ["wss://example.com/feed", "example.com:443"],
    ["mongodb://me:secret@db.example:27017/app", "db.example:27017"],
    ["ldaps://dc.example", "dc.example:636"],
    ["smtp://mail.example:587", "smtp://mail.example:587"],
    ["jdbc:postgresql://db.example/app?ssl=true", "postgres://db.example:5432"],
  ])("reads %j", (text, expected) => {
    expect(formatTarget(parseTarget(text))).toBe(expected);
  });

  it.each([
    "mongodb://me:secret@db.example/app",
    "mongodb+srv://db.example",
    "AMQP://queue.example",
    "redis://cache.example:/0",
    "kafka://[fd00::5]",
    "jdbc:sqlserver://db.example;encrypt=true",
    "jdbc:oracle:thin:@db.example",
  ])("asks for the port of %s", (text) => {
    expect(() => parseTarget(text)).toThrow(
      expect.objectContaining({ field: "address", message: expect.stringMatching(/Add the port/) }),
    );
  });

  it("takes a server name and a protocol", () => {
    expect(parseTarget("10.0.0.5", { serverName: " Mail.Example ", starttls: "IMAP" })).toEqual({
      host: "10.0.0.5",
      port: 143,
      serverName: "mail.example",
      starttls: "imap",
    });
  });

  it.each([
    ["", {}, "address"],
    ["two words", {}, "address"],
    ["a\r\nb:443", {}, "address"],
    ["host:0", {}, "address"],
    ["host:65536", {}, "address"],
    ["host:1e3", {}, "address"],
    ["[::1", {}, "address"],
    ["https://me:secret@", {}, "address"],
    ["host", { starttls: "gopher" }, "starttls"],
    ["host", { serverName: "10.0.0.5" }, "serverName"],
  ])("refuses %j %j", (text, options, field) => {
    expect(() => parseTarget(text, options)).toThrow(
      expect.objectContaining({
        code: "invalid-input",
        field,
        message: expect.not.stringContaining("secret"),
      }),
    );
  });
});
