import { once } from "node:events";
import { connect } from "node:net";
import packet from "dns-packet";
import fc from "fast-check";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { isKeyloftError } from "@/lib/pki/base/error";
import { type Bind, startBind } from "@/testing/bind";
import { serveTcp, stopServers } from "@/testing/loopback-servers";
import { missing } from "@/testing/tools";
import { readSignedAnswer, signMessage, type TsigKey } from "./tsig";
import { TSIG_ALGORITHMS } from "./tsig-algorithms";
import { type UpdateServer, updateTxt } from "./update";

describe.skipIf(missing("/usr/sbin/named"))("updates that BIND judges", () => {
  let bind: Bind;
  beforeAll(async () => void (bind = await startBind()));
  afterAll(() => (stopServers(), bind.stop()));

  const server = (key: Partial<TsigKey> = {}, port = bind.port): UpdateServer => ({
    address: { host: "127.0.0.1", port },
    key: {
      name: "hmac-sha256",
      algorithm: "hmac-sha256",
      secret: Buffer.from(bind.secret, "base64"),
      ...key,
    },
    connection: {},
  });
  const record = { name: "_acme-challenge.www.example.test", value: "first" };

  test.each(TSIG_ALGORITHMS)("%s adds and removes one record among others", async (algorithm) => {
    const primary = server({ name: algorithm.toUpperCase(), algorithm });
    const name = `_acme-challenge.${algorithm}.deep.example.test`;
    await updateTxt(primary, "add", { name, value: "first" });
    await updateTxt(primary, "add", { name, value: "second" });
    expect(await bind.txt(name)).toEqual(["first", "second"]);
    await updateTxt(primary, "remove", { name, value: "first" });
    expect(await bind.txt(name)).toEqual(["second"]);
  });

  test("writes where an alias leads, in another zone", async () => {
    await updateTxt(server(), "add", { name: "_acme-challenge.aliased.example.test", value: "v" });
    expect(await bind.txt("aliased.proofs.test")).toEqual(["v"]);
  });

  test.each([
    [{ secret: Buffer.from("wrong") }, "BADSIG"],
    [{ name: "unknown" }, "BADKEY"],
    [{ name: "idle" }, "does not let this key change that record"],
  ])("says why %j is refused", async (key, reason) => {
    await expect(updateTxt(server(key), "add", record)).rejects.toThrow(reason);
    expect(await bind.txt(record.name)).toEqual([]);
  });

  test("says when the server has no such zone", async () => {
    await expect(updateTxt(server(), "add", { name: "a.other.test", value: "v" })).rejects.toThrow(
      "has no zone for a.other.test",
    );
  });

  test("does not believe an unsigned success", async () => {
    const answer = packet.streamEncode({ type: "response" });
    const { port } = await serveTcp((socket) => socket.once("data", () => socket.end(answer)));
    await expect(updateTxt(server({}, port), "add", record)).rejects.toThrow("no TSIG signature");
  });

  test("a mutated answer is refused, or says what the real one said", async () => {
    const { key } = server();
    const query = packet.encode({ id: 7, questions: [{ type: "SOA", name: record.name }] });
    const { signed, mac } = signMessage(query, key);
    const socket = connect(bind.port, "127.0.0.1");
    socket.write(Buffer.concat([Buffer.from([0, signed.length]), signed]));
    const answer = ((await once(socket, "data")) as [Buffer])[0].subarray(2);
    socket.destroy();
    const read = (bytes: Buffer) => {
      const { flags, answers, authorities } = readSignedAnswer(bytes, key, mac, "bind");
      return { flags, answers, authorities };
    };
    const real = read(answer);
    expect(real.authorities).toMatchObject([{ type: "SOA", name: "example.test" }]);

    const edits = fc.array(fc.tuple(fc.nat(answer.length - 1), fc.nat(255)), { maxLength: 4 });
    fc.assert(
      fc.property(edits, fc.option(fc.nat(answer.length), { freq: 2 }), (changes, length) => {
        const mutated = Buffer.from(answer);
        for (const [at, byte] of changes) mutated[at] = byte;
        let result;
        try {
          result = read(mutated.subarray(0, length ?? undefined));
        } catch (error) {
          return isKeyloftError(error);
        }
        expect(result).toEqual(real);
        return true;
      }),
      { seed: 2136, numRuns: Number(process.env.MUTATION_CASES ?? 3000) },
    );
  });
});
