import { afterAll, afterEach, beforeAll, describe, expect, it, vi } from "vitest";
import { identity, serveSmtp, serveTcp, stopServers } from "@/testing/loopback-servers";
import { makeCertificate } from "@/testing/openssl-pki";
import { startPostfix } from "@/testing/real-servers";
import { missing } from "@/testing/tools";
import { fetchChain } from "./fetch-chain";
import { greetingName, sendMail } from "./smtp";

afterEach(() => {
  vi.useRealTimers();
  vi.unstubAllEnvs();
  stopServers();
});

function send({ port }, recipients = ["ops@example.test"], settings = {}, options = {}) {
  return sendMail(
    { host: "127.0.0.1", port, security: "none", user: "", password: "", ...settings },
    { from: "keyloft@example.test", recipients, content: Buffer.from("Subject: Hi\r\n\r\nHi\r\n") },
    { publicHost: "keyloft.example.test", ...options },
  );
}
const reply = (responseCode, text) => Object.assign(new Error(text), { responseCode });

it.each([
  ["keyloft.example.com", "3f2a1b", "172.17.0.2", "keyloft.example.com"],
  ["localhost", "vm.example.com", "10.0.0.2", "vm.example.com"],
  ["10.0.0.2", "3f2a1b", "172.17.0.2", "[172.17.0.2]"],
  ["[fd00::2]", "3f2a1b", "fd00::2", "[IPv6:fd00::2]"],
  [undefined, "3f2a1b", "127.0.0.1", "3f2a1b"],
])("greets for %s on %s at %s as %s", (publicHost, machine, address, expected) => {
  expect(greetingName(publicHost, machine, address)).toBe(expected);
});

const cannotRunPostfix = missing("openssl", "/usr/sbin/postconf") || process.getuid() !== 0;

describe.skipIf(cannotRunPostfix)("with Postfix, which only root can start", () => {
  let certificate, postfix;
  beforeAll(async () => {
    certificate = makeCertificate("mail.example.test");
    postfix = await startPostfix(certificate);
  });
  afterAll(() => postfix?.stop());

  it("checks the certificate and leaves no lost connection in the log", async () => {
    const { chain } = await fetchChain({ host: "127.0.0.1", port: postfix.port, starttls: "smtp" });
    expect(chain).toEqual([certificate.der]);
    await expect
      .poll(postfix.log, { timeout: 20_000 })
      .toMatch(/disconnect from .* starttls=1 quit=1/);
    expect(postfix.log()).not.toMatch(/lost connection|SSL_accept error/);
  });

  it("names the refused recipients, and sends to the others", async () => {
    const refused = ["gone@example.test", "full@example.test"];
    const refusals = [
      {
        address: refused[0],
        permanent: true,
        reply: expect.stringMatching(/550 5.1.1.*No such user/),
      },
      {
        address: refused[1],
        permanent: false,
        reply: expect.stringMatching(/452 4.2.2.*Mailbox full/),
      },
    ];
    expect(await send(postfix, [...refused, "ops@example.test"])).toEqual(refusals);
    expect(await send(postfix, refused)).toEqual(refusals);
    expect(postfix.heldMail()).toEqual([["ops@example.test"]]);
    expect(postfix.log()).toContain("helo=<keyloft.example.test>");
    expect(postfix.log()).not.toContain("lost connection");
  });

  it("does not send to a server that it cannot verify", async () => {
    await expect(send(postfix, undefined, { security: "starttls" })).rejects.toThrow(/self.signed/);
  });
});

it.each([
  [535, "5.7.8", /status 535 5.7.8: it refused the user name or password.$/],
  [454, "4.7.0", /status 454 4.7.0: it cannot check passwords at the moment.$/],
  [534, "5.7.9", /status 534 5.7.9: .*app password.$/],
  [550, "", /status 550.$/],
])("shows the status %i of a sign-in, and none of its text", async (code, detail, expected) => {
  const server = await serveSmtp({
    allowInsecureAuth: true,
    onAuth: ({ password }, _session, done) =>
      done(reply(code, `${detail} ${password} ${btoa(password)}`)),
  });
  const { message } = await send(server, undefined, { user: "me", password: "hunter2" }).catch(
    (error) => error,
  );
  expect(message).toMatch(expected);
  expect(message).not.toMatch(/hunter2|aHVudGVy/);
});

it.each([
  [451, false],
  [554, true],
])("counts %i to the message against every recipient", async (code, permanent) => {
  const server = await serveSmtp({
    onData: (stream, _session, done) => stream.resume().on("end", () => done(reply(code, "No"))),
  });
  expect(await send(server)).toEqual([
    { address: "ops@example.test", reply: `"${code} No"`, permanent },
  ]);
});

it.skipIf(missing("openssl")).each(["tls", "starttls"])(
  "signs in and sends over %s",
  async (security) => {
    const sessions = [];
    const server = await serveSmtp({
      ...identity([makeCertificate("mail.example.test")]),
      secure: security === "tls",
      authOptional: false,
      onAuth({ username, password }, { secure }, done) {
        sessions.push({ username, password, secure });
        done(null, { user: username });
      },
    });
    const attempt = () => send(server, undefined, { security, user: "me", password: "hunter2" });
    await expect(attempt()).rejects.toThrow(/self.signed/);
    // A running Node cannot be given another root to trust.
    vi.stubEnv("NODE_TLS_REJECT_UNAUTHORIZED", "0");
    expect(await attempt()).toEqual([]);
    expect(sessions).toEqual([{ username: "me", password: "hunter2", secure: true }]);
    expect(server.messages).toHaveLength(1);
  },
);

it("gives the reason in a greeting that refuses", async () => {
  const server = await serveTcp((socket) => socket.resume().end("421 4.3.2 Too busy\r\n"));
  await expect(send(server)).rejects.toThrow(/did not take the message: "421 4.3.2 Too busy".$/);
});

it("waits almost five minutes for the greeting", async () => {
  vi.useFakeTimers({ toFake: ["setTimeout", "clearTimeout"], shouldAdvanceTime: true });
  const server = await serveSmtp({
    socketTimeout: 3_600_000,
    onConnect(_session, done) {
      vi.advanceTimersByTime(290_000);
      done();
    },
  });
  expect(await send(server)).toEqual([]);
  expect(server.messages).toHaveLength(1);
});

it("stops waiting when told to", async () => {
  const stopping = new AbortController();
  const server = await serveSmtp({ onData: () => stopping.abort() });
  await expect(send(server, undefined, {}, { signal: stopping.signal })).rejects.toThrow(
    "Keyloft stopped",
  );
});
