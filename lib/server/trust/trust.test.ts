import { afterEach, beforeAll, beforeEach, describe, expect, it } from "vitest";
import { fingerprint } from "@/lib/pki/base/fingerprint";
import {
  checkTruststore,
  compareFingerprint,
  describeReview,
  fetchServer,
  readComparedPair,
  restrictKeystore,
  saveNetworkSettings,
  startReview,
  trustReviewed,
  verifyChain,
} from "@/testing/edge";
import { serveTls, stopServers } from "@/testing/loopback-servers";
import { LOCALHOST, makeCertificate, makeCrl, makeHierarchy } from "@/testing/openssl-pki";
import { auditEvents, signedIn, useServices } from "@/testing/services";
import { missing, openssl } from "@/testing/tools";
import { storeTruststore } from "@/testing/truststores";
import { db } from "../base/db";
import { openStoredKeystore } from "../keystores/unlock";
import { connectionOptions, readNetworkSettings } from "../servers/network";

useServices();
afterEach(stopServers);
const sha = ({ der }) => fingerprint(der);

describe.skipIf(missing("openssl"))("trusting", () => {
  let root, intermediate, leaf, impostor, admin, operator, id;
  beforeAll(() => {
    ({ root, intermediate, leaf } = makeHierarchy());
    impostor = makeCertificate("localhost", { extensions: LOCALHOST });
  });
  beforeEach(async () => {
    [admin, operator] = [await signedIn("admin"), await signedIn("operator")];
    id = await storeTruststore(operator, "Clients");
  });
  const entries = async () => (await openStoredKeystore(operator, { id })).store.entries;
  const lastEvent = async () => (await auditEvents()).at(-1);

  it("stores the bytes that were reviewed, whatever the server sends by then", async () => {
    const server = await serveTls([leaf, intermediate]);
    const review = (await fetchServer(operator, { address: server.address })).id;
    server.rotate([impostor]);
    const again = await fetchServer(operator, { address: server.address });
    expect(again.server.earlier).toMatchObject([{ sha256: sha(leaf) }]);

    await expect(
      trustReviewed(operator, { id, review, certificates: [sha(impostor)] }),
    ).rejects.toThrow("under review");
    await trustReviewed(operator, {
      id,
      review,
      certificates: [sha(leaf)],
      fingerprint: leaf.fingerprint,
      alias: "App",
    });
    expect(await entries()).toMatchObject([{ alias: "app", certificate: leaf.der, trusted: true }]);
    expect(await lastEvent()).toMatchObject({
      action: "certificate.trust",
      fingerprint: sha(leaf),
      details: { fingerprintCompared: true, digest: "SHA-256", source: server.address },
    });
  });

  it("refuses a fingerprint that is wrong, or is that of another certificate", async () => {
    const review = (await startReview(operator, { text: leaf.pem + root.pem })).id;
    const trust = (told) =>
      trustReviewed(operator, {
        id,
        review,
        certificates: sha(root),
        fingerprint: told.fingerprint,
      });
    await expect(trust(impostor)).rejects.toThrow("does not match");
    await expect(trust(leaf)).rejects.toThrow("not chosen");
    expect(await entries()).toEqual([]);
    const compared = await compareFingerprint(operator, {
      review,
      fingerprint: fingerprint(root.der, "sha1"),
    });
    expect(compared).toMatchObject({ digest: "SHA-1", weak: true, match: sha(root) });
  });

  it("keeps a root that its bundle rejects out of a review, and from anchoring a path", async () => {
    const rejected = openssl(["x509", "-in", root.file, "-addreject", "serverAuth", "-trustout"]);
    const review = (await startReview(operator, { text: rejected + impostor.pem })).id;
    expect(await describeReview(operator, { id: review })).toMatchObject({
      items: [{ sha256: sha(impostor) }],
      warnings: [expect.stringContaining('"Test Root" is rejected')],
    });
    await expect(
      trustReviewed(operator, { id, review, certificates: [sha(root)] }),
    ).rejects.toThrow("under review");
    await expect(startReview(operator, { text: rejected })).rejects.toThrow(
      "Nothing remains to trust",
    );
    const verification = await verifyChain(operator, {
      text: leaf.pem + intermediate.pem,
      keystore: "files",
      roots: [rejected],
    });
    expect(verification).toMatchObject({
      valid: false,
      problems: [{ code: "distrusted", position: 2 }],
    });
  });

  it("uses the roots given, or says that it did not", async () => {
    const fields = { text: leaf.pem + intermediate.pem, roots: [root.pem] };
    expect(await verifyChain(operator, fields)).toMatchObject({ valid: true, notices: [] });
    expect(await verifyChain(operator, { ...fields, keystore: "public" })).toMatchObject({
      valid: false,
      notices: [expect.stringContaining("roots given were left out")],
    });
  });

  it("verifies and compares the end of a chain, wherever it stands and whatever it is", async () => {
    const text = root.pem + intermediate.pem + intermediate.key;
    const notices = ["Left out, as not needed here: a private key."];
    const end = { name: "Test Issuing CA" };
    expect(
      await verifyChain(operator, { text, keystore: "files", roots: [root.pem] }),
    ).toMatchObject({ path: [end, {}], notices });
    expect(
      await readComparedPair(operator, {
        a: text,
        bFile: Buffer.from(root.pem + leaf.pem + intermediate.pem),
      }),
    ).toMatchObject([
      { ...end, notices },
      { name: "localhost", notices: [] },
    ]);
  });

  it("takes a bundle, points out duplicates, and records that nothing was compared", async () => {
    id = await storeTruststore(operator, "Partly", { old: root, localhost: impostor });
    const file = Buffer.from(root.pem + intermediate.pem + leaf.pem + root.pem);
    const review = (await startReview(operator, { file, fileName: "bundle.pem" })).id;
    const { items } = await describeReview(operator, { id: review, keystore: id });
    expect(items.map(({ held, isAuthority }) => [held?.alias, isAuthority])).toEqual([
      ["old", true],
      [undefined, true],
      [undefined, false],
    ]);
    await trustReviewed(operator, {
      id,
      review,
      certificates: items.map(({ sha256 }) => sha256),
      fingerprint: " ",
    });
    expect((await entries()).map(({ alias }) => alias)).toEqual([
      "old",
      "localhost",
      "test issuing ca",
      "localhost-2",
    ]);
    expect((await lastEvent()).details).toMatchObject({
      fingerprintCompared: false,
      notCompared: 2,
    });
  });

  it("keeps a review to its owner, for a limited time", async () => {
    const review = (await startReview(operator, { text: root.pem })).id;
    await expect(describeReview(admin, { id: review })).rejects.toMatchObject({
      code: "not-found",
    });
    await db().review.updateMany({ data: { expiresAt: new Date(0) } });
    await expect(trustReviewed(operator, { id, review, certificates: sha(root) })).rejects.toThrow(
      "has ended",
    );
  });

  it("answers for a truststore, and finds the fix among the certificates that the user may see", async () => {
    const hidden = await storeTruststore(admin, "Hidden", { intermediate });
    id = await storeTruststore(operator, "Roots", { root });
    const review = (await fetchServer(operator, { address: (await serveTls([leaf])).address })).id;
    const ask = (keystore) => checkTruststore(operator, { review, keystore });
    expect(await ask(hidden)).toMatchObject({ trusted: true, anchor: '"Test Issuing CA"' });
    expect((await ask("public")).trusted).toBe(false);
    expect((await ask(id)).causes).toMatchObject([
      {
        cause: "missing-intermediate",
        trust: sha(intermediate),
        serve: leaf.pem + intermediate.pem,
      },
    ]);

    await restrictKeystore(admin, { id: hidden, restricted: true });
    expect((await ask(id)).causes).toMatchObject([
      { cause: "missing-intermediate", trust: undefined },
    ]);
    await expect(ask(hidden)).rejects.toMatchObject({ code: "not-found" });
    await expect(startReview(operator, { certificate: sha(intermediate) })).rejects.toMatchObject({
      code: "not-found",
    });
  });

  it("obeys the deny list, and records the refusal", async () => {
    const { port } = await serveTls([leaf]);
    await saveNetworkSettings(admin, { deny: "127.0.0.0/8" });
    await expect(fetchServer(operator, { address: `127.0.0.1:${port}` })).rejects.toMatchObject({
      code: "address-refused",
      field: "address",
    });
    expect(await lastEvent()).toMatchObject({ action: "server.fetch", outcome: "refused" });
  });

  it("keeps the proxy's password to itself, and for that proxy only", async () => {
    const proxy = { proxy: "proxy.test:3128", proxyUser: "me" };
    const credentials = async () => (await connectionOptions(true)).proxy.credentials;
    await saveNetworkSettings(admin, { ...proxy, proxyPassword: "proxy-secret" });
    await saveNetworkSettings(admin, proxy);
    expect(await credentials()).toBe("me:proxy-secret");
    expect(JSON.stringify([await readNetworkSettings(admin), await auditEvents()])).not.toContain(
      "proxy-secret",
    );
    await saveNetworkSettings(admin, { ...proxy, proxy: "other.test:3128" });
    expect(await credentials()).toBe("me:");
  });

  it("verifies files against a keystore, with a date, a name and CRLs", async () => {
    const keystore = await storeTruststore(operator, "Roots", { root });
    const viewer = await signedIn("viewer");
    const faults = async (more) => {
      const { problems } = await verifyChain(viewer, {
        text: intermediate.pem + leaf.pem,
        keystore,
        ...more,
      });
      return problems.map(({ code, position }) => `${code} at ${position}`);
    };
    expect(await faults({ hostname: "localhost", purpose: "serverAuth", at: "" })).toEqual([]);
    expect(await faults({ hostname: "other.test" })).toEqual(["wrong-name at 0"]);
    expect(
      await faults({ at: new Date(Date.now() + 400 * 86_400_000).toISOString().slice(0, 16) }),
    ).toEqual(["expired at 0"]);
    expect(await faults({ keystore: "files", roots: [impostor.pem] })).toEqual([
      "missing-issuer at 1",
    ]);
    expect(
      await faults({
        crls: [makeCrl(intermediate), makeCrl(root, { revoked: [[intermediate, "superseded"]] })],
      }),
    ).toEqual(["revoked at 1"]);
    await expect(faults({ crls: [root.pem] })).rejects.toMatchObject({ field: "crls[]" });
  });
});
