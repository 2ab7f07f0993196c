import { afterEach, expect, test, vi } from "vitest";
import { fingerprint } from "@/lib/pki/base/fingerprint";
import { createToken, restrictKeystore } from "@/testing/edge";
import { withKeystoreServer } from "@/testing/hosts";
import { sample } from "@/testing/keystores";
import { auditEvents, signedIn } from "@/testing/services";
import { db, inBatches } from "../../base/db";
import { forgetGoneHosts, forgetHost, listHosts, listTroubledHosts } from "./hosts";
import { recordVisit } from "./visits";

const storedKeystore = withKeystoreServer();
afterEach(() => vi.useRealTimers());

const [FIRST, SECOND] = [sample("store.p12"), sample("store.jks")];
const tag = (file: Buffer) => `"${fingerprint(file)}"`;
const hostsOf = async ({ admin, id }) => (await listHosts(admin, id, { page: 1 })).items;
const hoursPass = (hours: number) => vi.setSystemTime(Date.now() + hours * 3_600_000);

test("1,000 hosts that ask for an unchanged keystore add no audit event and no revision", async () => {
  const { admin, id, ask } = await storedKeystore();
  const counts = () => Promise.all([db().auditEvent.count(), db().revision.count()]);
  const before = await counts();
  const names = Array.from({ length: 1000 }, (_, index) => `web-${index}`);
  for (const batch of inBatches(names, 100)) {
    const answers = await Promise.all(
      batch.map((name) => ask({ "if-none-match": tag(FIRST), "keyloft-host": name })),
    );
    expect(new Set(answers.map(({ status }) => status))).toEqual(new Set([304]));
  }
  expect(await counts()).toEqual(before);
  expect(await listHosts(admin, id, { page: 1 })).toMatchObject({ total: 1000, current: 1000 });

  const row = () => db().host.findFirst({ where: { keystoreId: id, name: "web-999" } });
  const written = await row();
  await ask({ "if-none-match": tag(FIRST), "keyloft-host": "web-999" });
  expect(await row()).toEqual(written);
});

test("the ETag is the file's SHA-256, and only a file that is sent is audited", async () => {
  const { ask, replace } = await storedKeystore();
  await replace(SECOND);
  const events = (await auditEvents()).length;
  for (const header of [tag(SECOND), `W/${tag(SECOND)}`, `"x", ${tag(SECOND)}`, "*"]) {
    const { status, headers } = await ask({ "if-none-match": header });
    expect([status, headers.get("etag")], header).toEqual([304, tag(SECOND)]);
  }
  expect((await ask({ "if-none-match": tag(FIRST) }, { query: "?revision=1" })).status).toBe(304);
  for (const header of [tag(FIRST), '""', "nonsense"]) {
    const answer = await ask({ "if-none-match": header });
    expect(answer.headers.get("etag")).toBe(tag(SECOND));
    expect(Buffer.from(await answer.arrayBuffer())).toEqual(SECOND);
  }
  expect((await auditEvents()).slice(events).map(({ action }) => action)).toEqual(
    Array(3).fill("keystore.download"),
  );
});

test("whoever may not download is refused, even with the right ETag, and is not listed", async () => {
  const [stored, other] = [await storedKeystore(), await storedKeystore()];
  const viewer = await createToken(stored.admin, { name: "viewer", role: "viewer" });
  for (const [token, status] of [
    [viewer, 403],
    [other.token, 404],
  ]) {
    const headers = { authorization: `Bearer ${token}`, "if-none-match": tag(FIRST) };
    expect((await stored.ask(headers)).status).toBe(status);
    expect((await auditEvents()).at(-1).outcome).not.toBe("succeeded");
  }
  expect(await hostsOf(stored)).toEqual([]);
});

test("a host is listed with what it has, and a script that takes a copy is not", async () => {
  const stored = await storedKeystore();
  const { admin, ask, replace } = stored;
  await replace(SECOND);
  await ask({ authorization: `Bearer ${await createToken(admin, { name: "script" })}` });
  await ask({ "keyloft-host": "an older revision" }, { query: "?revision=1" });
  await ask();
  await ask({ "keyloft-host": "head" }, { method: "HEAD" });
  await ask({ "keyloft-host": "a%00%zz", "keyloft-confirms": "1", "if-none-match": tag(FIRST) });
  expect((await hostsOf(stored)).map(({ name, revision }) => [name, revision])).toEqual([
    ["a\\u{0000}%zz", 1],
    ["head", null],
    ["127.0.0.1", 2],
  ]);
});

function visits({ id }) {
  return (name: string, file: Buffer, tokenId = "first") =>
    recordVisit({
      keystoreId: id,
      token: { id: tokenId, name: tokenId },
      name,
      address: undefined,
      sha256: fingerprint(file),
      revision: undefined,
    });
}

test("a host is in trouble only once it has missed its own schedule", async () => {
  const stored = await storedKeystore();
  const { admin, id, replace } = stored;
  const visit = visits(stored);
  const troubled = async (principal = admin) =>
    (await listTroubledHosts(principal))
      .filter(({ keystoreId }) => keystoreId === id)
      .map(({ name, state }) => `${name} ${state}`);
  await replace(SECOND);
  await visit("daily", SECOND);
  await visit("gone", SECOND);
  hoursPass(24);
  await visit("daily", SECOND);
  await visit("failing", FIRST);
  expect(await troubled()).toEqual([]);
  hoursPass(3);
  expect(await troubled()).toEqual(["gone stopped", "failing behind"]);
  await visit("failing", SECOND);
  hoursPass(25);
  expect(await troubled()).toEqual(["gone stopped"]);

  const outsider = await signedIn("operator");
  const [gone] = await hostsOf(stored);
  await restrictKeystore(admin, { id, restricted: true });
  expect(await troubled(outsider)).toEqual([]);
  await expect(forgetHost(outsider, { id, host: gone.id })).rejects.toThrow("no such keystore");
  const another = await storedKeystore();
  await expect(forgetHost(outsider, { id: another.id, host: gone.id })).rejects.toThrow("already");
  await forgetHost(admin, { id, host: gone.id });
  expect(await troubled()).toEqual([]);
});

test("a host that was given another token is not missed under the old one", async () => {
  const stored = await storedKeystore();
  const visit = visits(stored);
  const listed = async () => {
    await forgetGoneHosts();
    return (await hostsOf(stored)).map(({ name, tokenName }) => `${name} ${tokenName}`).sort();
  };
  await visit("web", FIRST);
  await visit("lost", FIRST);
  hoursPass(2);
  await visit("web", FIRST, "second");
  expect(await listed()).toEqual(["lost first", "web second"]);
  hoursPass(91 * 24);
  expect(await listed()).toEqual([]);
});
