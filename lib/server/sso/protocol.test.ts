/** What Keyloft accepts from a provider, and what it says when it does not. */
import { describe, expect, it, test, vi } from "vitest";
import { isProtected } from "@/lib/peer/oidc/transport";
import { authorizeAs, CLIENT_SECRET, newSigningKey } from "@/testing/oidc";
import { auditEvents } from "@/testing/services";
import { again, comeBack, ORIGIN, roundTrip, signInAs, useProvider } from "@/testing/sso";
import { hasFreshSignIn } from "../access/authorize";
import { db } from "../base/db";
import { readConfig } from "../base/environment/config";
import { beginConfirmation, beginSignIn } from "./visit";

const secondsFromNow = (seconds: number) => Math.floor(Date.now() / 1000) + seconds;

describe("with a provider", () => {
  const current = useProvider({});

  async function refusal(attempt: Promise<unknown>, sessions = 0) {
    const { message } = await attempt.then(
      () => expect.fail("It was accepted."),
      (error) => error,
    );
    expect(await db().session.count()).toBe(sessions);
    expect(message + JSON.stringify(await auditEvents())).not.toContain(CLIENT_SECRET);
    return message;
  }

  it("asks with PKCE, state and nonce, and writes nothing until the answer", async () => {
    const { url, sealedFlow } = await beginSignIn(ORIGIN, "/");
    const asked = Object.fromEntries(new URL(url).searchParams);
    expect(asked).toEqual({
      client_id: "keyloft",
      response_type: "code",
      redirect_uri: `${ORIGIN}/sign-in/sso/callback`,
      scope: "openid email groups",
      state: expect.stringMatching(/^.{43}$/),
      nonce: expect.stringMatching(/^.{43}$/),
      code_challenge: expect.stringMatching(/^.{43}$/),
      code_challenge_method: "S256",
    });
    expect(Buffer.from(sealedFlow, "base64url").includes(asked.nonce)).toBe(false);
    expect([await db().attempt.count(), await db().auditEvent.count()]).toEqual([0, 0]);
  });

  it.each([
    ["nonce", () => ({ nonce: "another" }), "Its nonce"],
    ["missing nonce", () => ({ nonce: undefined }), "Its nonce"],
    ["audience", () => ({ aud: "other-client" }), "Its audience"],
    ["authorised party", () => ({ aud: ["keyloft", "other"], azp: "other" }), "Its audience"],
    ["issuer", () => ({ iss: "https://other.example.test" }), "another issuer"],
    ["subject", () => ({ sub: "bob" }), "one and the same person"],
    [
      "clock, far behind",
      () => ({ iat: secondsFromNow(-7200), exp: secondsFromNow(-3600) }),
      "both clocks",
    ],
    ["clock, behind", () => ({ iat: secondsFromNow(-900) }), "both clocks"],
    ["clock, ahead", () => ({ iat: secondsFromNow(600) }), "both clocks"],
    ["start", () => ({ nbf: secondsFromNow(600) }), "both clocks"],
    ["list of groups", () => ({ _claim_names: { groups: "src1" } }), "too many"],
  ])("refuses an ID token with a wrong %s", async (_, claims, said) => {
    current.idp.people.set("ann", { email: "ann@corp.test" });
    current.idp.forgedClaims = claims();
    expect(await refusal(signInAs("ann"))).toContain(said);
    expect(await db().user.count()).toBe(0);
  });

  it("takes an ID token as Entra ID dates it", async () => {
    current.idp.forgedClaims = { iat: secondsFromNow(-300), nbf: secondsFromNow(-300) };
    expect((await signInAs("ann")).role).toBe("admin");
  });

  it("follows rotated keys at once, and refuses a key that is not published", async () => {
    await signInAs("ann");
    current.idp.register(ORIGIN);
    await signInAs("ann");
    current.idp.forgedKey = newSigningKey();
    expect(await refusal(signInAs("ann"), 2)).toContain("rotated its keys");
  });

  it("refuses a wrong state, another browser's answer, another issuer's, and a late one", async () => {
    const [mine, theirs] = [await beginSignIn(ORIGIN, "/"), await beginSignIn(ORIGIN, "/")];
    const answer = await authorizeAs(theirs.url, "ann");
    const changed = (name: string, value: string) => {
      const url = new URL(answer);
      url.searchParams.set(name, value);
      return url;
    };
    const notStarted = "not started in this browser";
    expect(await refusal(comeBack(mine, answer))).toContain(notStarted);
    expect(await refusal(comeBack(theirs, changed("state", "x")))).toContain(notStarted);
    expect(await refusal(comeBack({ ...theirs, sealedFlow: "" }, answer))).toContain(notStarted);
    expect(await refusal(comeBack(theirs, changed("iss", ORIGIN)))).toContain("another issuer");
    // A stolen code under one's own state fails on PKCE.
    const ownState = changed("state", new URL(mine.url).searchParams.get("state"));
    expect(await refusal(comeBack(mine, ownState))).toContain("Its code");
    vi.setSystemTime(Date.now() + 16 * 60_000);
    expect(await refusal(comeBack(theirs, answer))).toContain(notStarted);
  });

  it("takes an answer once, even if the provider would give a second code", async () => {
    const departure = await beginSignIn(ORIGIN, "/");
    const answer = await authorizeAs(departure.url, "ann");
    await comeBack(departure, answer);
    expect(await refusal(comeBack(departure, answer), 1)).toContain("used already");
    expect(await refusal(roundTrip(departure, "ann"), 1)).toContain("used already");
  });

  it("shows its secret in the header to a provider that takes it only there", async () => {
    current.idp.intercept = ({ url, headers }, response) => {
      if (url !== "/token" || headers.authorization) return false;
      response
        .writeHead(401, { "content-type": "application/json" })
        .end('{"error":"invalid_client"}');
      return true;
    };
    expect((await signInAs("ann")).role).toBe("admin");
  });

  it.each([
    ["/.well-known/openid-configuration", 503, "", "down or busy (status 503)"],
    ["/.well-known/openid-configuration", 404, "<html>", "no OpenID Connect provider at"],
    [
      "/.well-known/openid-configuration",
      200,
      '{"issuer":"https://x.test"}',
      'calls itself "https://x.test"',
    ],
    [
      "/token",
      401,
      `{"error":"invalid_client","error_description":"${CLIENT_SECRET}"}`,
      "client ID or secret",
    ],
    ["/token", 400, `{"error":"odd","error_description":"${CLIENT_SECRET}"}`, 'with "odd"'],
    ["/token", 200, "{}", "does not follow OpenID Connect"],
    ["/jwks", 500, "", "down or busy"],
    ["/me", 502, "", "down or busy"],
  ])("names the cause when %s answers %d", async (path, status, body, said) => {
    current.idp.intercept = ({ url }, response) =>
      url === path &&
      Boolean(response.writeHead(status, { "content-type": "application/json" }).end(body));
    expect(await refusal(signInAs("ann"))).toContain(said);
  });

  it("says so when the provider refuses someone or is away, and those signed in stay", async () => {
    const ann = await signInAs("ann");
    expect(await refusal(signInAs("nobody"), 1)).toContain("access_denied: No such person");
    await current.idp.stop();
    expect(await refusal(signInAs("ann"), 1)).toContain("provider cannot be reached");
    expect((await again(ann)).role).toBe("admin");
  });

  it("counts a sign-in as fresh only by an auth_time of that very visit, for the same person", async () => {
    const ann = await signInAs("ann");
    const confirm = async (login = "ann") =>
      roundTrip(await beginConfirmation(ann, ORIGIN), login, ann);
    expect(hasFreshSignIn(ann)).toBe(false);
    const asked = new URL((await beginConfirmation(ann, ORIGIN)).url).searchParams;
    expect([asked.get("prompt"), asked.get("max_age")]).toEqual(["login", "0"]);

    expect(await refusal(confirm("bob"), 1)).toContain("someone other than ann@corp.test");
    for (const [auth_time, said] of [
      [undefined, "send the claim auth_time"],
      [secondsFromNow(-200), "did not ask you to sign in afresh"],
      [secondsFromNow(3600), "clock is wrong"],
    ]) {
      current.idp.forgedClaims = { auth_time };
      expect(await refusal(confirm(), 1)).toContain(said);
    }
    current.idp.forgedClaims = undefined;
    const other = await signInAs("ann");
    const elsewhere = roundTrip(await beginConfirmation(ann, ORIGIN), "ann", other);
    expect(await refusal(elsewhere, 2)).toContain("ended meanwhile");
    expect(hasFreshSignIn(await again(ann))).toBe(false);

    await confirm();
    expect([await again(ann), await again(other)].map(hasFreshSignIn)).toEqual([true, false]);
  });
});

test.each([
  ["https://login.example.com", true],
  ["http://127.0.0.2:8080", true],
  ["http://[::1]", true],
  ["http://idp.localhost", true],
  ["http://localhost.example.com", false],
  ["http://10.0.0.1", false],
  ["javascript:alert(1)", false],
])("secrets may go to %s: %s", (url, may) => expect(isProtected(new URL(url))).toBe(may));

describe("the environment", () => {
  const base = {
    KEYLOFT_OIDC_ISSUER: " https://Login.example.com/a/.well-known/openid-configuration\n",
    KEYLOFT_OIDC_CLIENT_ID: "id",
    KEYLOFT_OIDC_CLIENT_SECRET: "secret\r",
  };

  it("is read as people paste it", () => {
    const KEYLOFT_OIDC_ROLES =
      ' /pki = Admin,\r\n"CN=Ops,DC=corp"=operator, 0A1B2C3D-0000-4000-8000-00000000ABCD=viewer,';
    expect(readConfig({ ...base, KEYLOFT_OIDC_ROLES }).oidc).toMatchObject({
      issuer: "https://login.example.com/a",
      clientSecret: "secret",
      roles: [
        { group: "pki", role: "admin" },
        { group: "CN=Ops,DC=corp", role: "operator" },
        { group: "0a1b2c3d-0000-4000-8000-00000000abcd", role: "viewer" },
      ],
    });
  });

  it.each([
    [{ KEYLOFT_OIDC_CLIENT_ID: "" }, "KEYLOFT_OIDC_CLIENT_ID must be set too"],
    [{ KEYLOFT_OIDC_ISSUER: "login.example.com" }, "KEYLOFT_OIDC_ISSUER must be an address"],
    [{ KEYLOFT_OIDC_ROLES: "pki=root" }, "KEYLOFT_OIDC_ROLES must pair each group"],
    [{ KEYLOFT_OIDC_DEFAULT_ROLE: "admin" }, "must be viewer or operator"],
  ])("is refused with %j", (wrong, said) => {
    expect(() => readConfig({ ...base, ...wrong })).toThrow(said);
  });
});
