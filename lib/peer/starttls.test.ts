import { once } from "node:events";
import { createSecureContext, TLSSocket } from "node:tls";
import { afterEach, beforeAll, describe, expect, it } from "vitest";
import {
  chainSeenByOpenssl,
  identity,
  serveSmtp,
  serveTcp,
  stopServers,
} from "@/testing/loopback-servers";
import { makeHierarchy } from "@/testing/openssl-pki";
import { missing } from "@/testing/tools";
import { fetchChain } from "./fetch-chain";

afterEach(stopServers);
const hex = (text) => Buffer.from(text, "hex");
const fetchWith = (starttls, { port }) => fetchChain({ host: "127.0.0.1", port, starttls });

/** Plays a server's lines until it has answered the request to upgrade. */
async function talk(socket, greeting, upgrade, answer, otherwise) {
  socket.write(greeting);
  for (;;) {
    const request = String(await once(socket, "data"));
    const tag = request.split(" ")[0];
    if (upgrade.test(request)) return socket.write(answer.replace("TAG", tag));
    socket.write(otherwise.replace("TAG", tag));
  }
}

// OpenSSL's client is run against each of these too, which keeps them honest.
const SCRIPTS = {
  imap: (socket, ok) =>
    talk(
      socket,
      "* OK ready\r\n",
      /STARTTLS/,
      ok ? "TAG OK go\r\n" : "* note\r\nTAG BAD no\r\n",
      "* CAPABILITY IMAP4rev1 STARTTLS\r\nTAG OK\r\n",
    ),
  pop3: (socket, ok) => talk(socket, "+OK ready\r\n", /^STLS/, ok ? "+OK\r\n" : "-ERR no\r\n"),
  ftp: (socket, ok) =>
    talk(
      socket,
      "220-Welcome\r\n to files\r\n220 ready\r\n",
      /^AUTH TLS/,
      ok ? "234 go\r\n" : "502 no\r\n",
    ),
  async ldap(socket, ok) {
    expect(String(await once(socket, "data"))).toContain("1.3.6.1.4.1.1466.20037");
    // With the long form of length, as Active Directory writes it.
    socket.write(hex(`30840000000c02010178070a01${ok ? "00" : "02"}04000400`));
  },
  async postgres(socket, ok) {
    expect(await once(socket, "data")).toEqual([hex("0000000804d2162f")]);
    socket.write(ok ? "S" : "N");
  },
  async mysql(socket, ok) {
    const body = hex(
      `0a382e3000010000006162636465666768 00 ${ok ? "ffff" : "fff7"} 210200ffff15${"00".repeat(23)}`.replaceAll(
        " ",
        "",
      ),
    );
    socket.write(Buffer.concat([Buffer.of(body.length, 0, 0, 0), body]));
    while (socket.readableLength < 36) await once(socket, "readable");
    expect(socket.read(36).readUInt32LE(4) & 0x800).toBe(ok ? 0x800 : 0);
  },
};

describe.skipIf(missing("openssl"))("STARTTLS", () => {
  let chain, ders;
  beforeAll(() => {
    const { leaf, intermediate } = makeHierarchy();
    chain = [leaf, intermediate];
    ders = [leaf.der, intermediate.der];
  });

  const serveScript = (protocol, ok) =>
    serveTcp(async (socket) => {
      await SCRIPTS[protocol](socket, ok);
      const secureContext = createSecureContext(identity(chain));
      if (ok)
        new TLSSocket(socket, { isServer: true, secureContext }).on("error", () => {}).resume();
    });

  it.each(Object.keys(SCRIPTS))("%s gives the chain that OpenSSL gets", async (protocol) => {
    const server = await serveScript(protocol, true);
    expect((await fetchWith(protocol, server)).chain).toEqual(ders);
    expect(await chainSeenByOpenssl(server.port, ["-starttls", protocol])).toEqual(ders);
  });

  it.each(Object.keys(SCRIPTS))("%s without TLS is named as such", async (protocol) => {
    await expect(fetchWith(protocol, await serveScript(protocol, false))).rejects.toThrow(
      "does not offer TLS",
    );
  });

  it.each([
    ["smtp", "QUIT\r\n"],
    ["imap", "k2 LOGOUT\r\n"],
    ["pop3", "QUIT\r\n"],
    ["ftp", "QUIT\r\n"],
    ["ldap", "\x30\x05\x02\x01\x02\x42\x00"],
    ["postgres", ""],
  ])("%s ends the session properly", async (protocol, goodbye) => {
    const script =
      SCRIPTS[protocol] ??
      ((socket) => talk(socket, "220 hi\r\n", /^STARTTLS/, "220 go\r\n", "250 hi\r\n"));
    let heard;
    const server = await serveTcp(async (socket) => {
      await script(socket, true);
      const secureContext = createSecureContext(identity(chain));
      const tls = new TLSSocket(socket, { isServer: true, secureContext });
      let text = "";
      tls.on("data", (chunk) => {
        text += chunk;
        tls.write("bye\r\n");
      });
      heard = once(tls, "end").then(() => text);
    });
    await fetchWith(protocol, server);
    expect(await heard).toBe(goodbye);
  });

  it("works with a real mail server, with or without TLS", async () => {
    const server = await serveSmtp(identity(chain));
    expect((await fetchWith("smtp", server)).chain).toEqual(ders);
    expect(await chainSeenByOpenssl(server.port, ["-starttls", "smtp"])).toEqual(ders);
    const plain = await serveSmtp();
    await expect(fetchWith("smtp", plain)).rejects.toThrow(/SMTP server .* does not offer TLS/);
  });

  it.each(["smtp", ...Object.keys(SCRIPTS)])("%s notices another protocol", async (protocol) => {
    const server = await serveTcp((socket) => socket.write("\x1b[31mhello\r\n"));
    const { message } = await fetchWith(protocol, server).catch((error) => error);
    expect(message).toContain("does not speak");
    expect(message).not.toContain("\x1b");
  });
});

describe("a server that turns Keyloft away", () => {
  /** Sends the first answer at once, and each of the others when it is spoken to. */
  function serveAnswers([greeting, ...answers]) {
    return serveTcp((socket) => {
      const answer = (text) => socket[answers.length > 0 ? "write" : "end"](text, "latin1");
      answer(greeting);
      socket.on("data", () => answers.length > 0 && answer(answers.shift()));
    });
  }

  it.each([
    ["smtp", ["421 4.7.0 Too many connections\r\n"], "421 4.7.0 Too many connections"],
    ["smtp", ["554-You are listed\r\n554 Ask us\r\n"], "554 You are listed Ask us"],
    ["smtp", ["554 No line end"], "554 No line end"],
    ["smtp", ["220 hi\r\n", "550 Bad name\r\n"], "550 Bad name"],
    ["smtp", ["220 hi\r\n", "250 hi\r\n", "454 Key unreadable\r\n"], "454 Key unreadable"],
    ["ftp", ["421 Too many users\r\n"], "421 Too many users"],
    ["ftp", ["120 Soon\r\n220 hi\r\n", "534 Against policy\r\n"], "534 Against policy"],
    ["imap", ["* BYE Too many\r\n"], "* BYE Too many"],
    ["imap", ["* OK hi\r\n", "* BYE Shutting down\r\n"], "* BYE Shutting down"],
    ["imap", ["* OK hi\r\n", "k1 NO [UNAVAILABLE] Later\r\n"], "k1 NO [UNAVAILABLE] Later"],
    ["pop3", ["-ERR Go away\r\n"], "-ERR Go away"],
    ["pop3", ["+OK hi\r\n", "-ERR [SYS/TEMP] Later\r\n"], "-ERR [SYS/TEMP] Later"],
    ["ldap", ["", "\x30\x0c\x02\x01\x01\x78\x07\x0a\x01\x33\x04\x00\x04\x00"], "busy (51)"],
    [
      "ldap",
      ["", "\x30\x0e\x02\x01\x00\x78\x09\x0a\x01\x34\x04\x00\x04\x02no"],
      "unavailable (52) no",
    ],
    ["postgres", ["", "E\0\0\0\x16SFATAL\0Mtoo many\0\0"], "too many"],
    ["postgres", ["", "Ecould not fork\n\0"], "could not fork"],
    ["mysql", ["\x17\0\0\0\xff\x10\x04Too many connections"], "1040 Too many connections"],
    ["mysql", ["\x0d\0\0\0\xff\x10\x04#08004Full"], "1040 Full"],
    [undefined, ["421 Too busy\r\n"], "421 Too busy"],
    [undefined, ["* BYE Too busy\r\n"], "* BYE Too busy"],
  ])("is quoted for %s: %j", async (protocol, answers, reason) => {
    await expect(fetchWith(protocol, await serveAnswers(answers))).rejects.toMatchObject({
      code: "peer-failed",
      message: expect.stringContaining(`turned Keyloft away. It answered "${reason}"`),
    });
  });
});
