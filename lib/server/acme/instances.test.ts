import { describe, expect, onTestFinished, test } from "vitest";
import { readCertificates } from "@/lib/pki/input/read";
import { AcmeClient, csrFor, startResponder } from "@/testing/acme-client";
import { startAcmeProcess } from "@/testing/acme-process";
import { startNameServer } from "@/testing/pebble";
import { Server } from "@/testing/server";
import { missing } from "@/testing/tools";
import { freePort } from "../../../scripts/postgresql.mjs";

describe.skipIf(missing("pebble-challtestsrv", "openssl"))("ACME behind a load balancer", () => {
  test(
    "nonces and orders hold across two instances and a restart",
    { timeout: 120_000 },
    async () => {
      const [names, responder] = [await startNameServer(), await startResponder()];
      const {
        server: first,
        directory,
        tlsRoot,
      } = await startAcmeProcess(
        {
          // Nothing listens there: the client connects to whichever instance the test picks.
          KEYLOFT_URL: `https://localhost:${await freePort()}`,
          KEYLOFT_ACME_RESOLVER: names.address,
          KEYLOFT_ACME_HTTP_PORT: String(responder.port),
        },
        { allowedNames: "corp.test", requireExternalAccount: false },
      );
      onTestFinished(() => Promise.all([first.stop(), names.stop(), responder.stop()]));
      const second = await Server.start({ ...first.env, PORT: String(await freePort()) });
      onTestFinished(() => second.stop());
      expect(directory.startsWith(`${first.env.KEYLOFT_URL}/acme/`)).toBe(true);

      const client = await AcmeClient.open(directory, { ca: tlsRoot.pem, port: first.env.PORT });
      const at = (instance: Server) => Object.assign(client, { port: instance.env.PORT });
      expect((await at(second).register()).status).toBe(201);
      const order = await at(first).order(["app.corp.test"]);
      const challenge = await at(second).challengeOf(order.body.authorizations[0]);
      responder.answers.set(challenge.token, challenge.keyAuthorization);
      await at(first).post(challenge.url, {});
      await at(second).pollWhile(["pending"], order.url);

      const signed = await client.sign(order.url);
      const answers = await Promise.all(
        [first, second].map((one) => at(one).send("POST", order.url, signed)),
      );
      expect(answers.map(({ body, problem }) => problem ?? body.status).sort()).toEqual([
        "badNonce",
        "ready",
      ]);

      const finalization = await client.sign(order.body.finalize, {
        csr: await csrFor(["app.corp.test"]),
      });
      await Promise.all([first.stop("SIGKILL"), second.stop("SIGKILL")]);
      await first.start();
      expect((await at(first).send("POST", order.url, signed)).problem).toBe("badNonce");
      const { body } = await client.send("POST", order.body.finalize, finalization);
      expect(readCertificates((await client.post(body.certificate)).body)).toHaveLength(2);
    },
  );
});
