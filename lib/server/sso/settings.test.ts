import { describe, expect, it } from "vitest";
import { beginTrial, saveNetworkSettings, saveSignInRules } from "@/testing/edge";
import { CLIENT_ID, CLIENT_SECRET } from "@/testing/oidc";
import { auditEvents, signedIn } from "@/testing/services";
import { again, ORIGIN, roundTrip, signInAs, useProvider } from "@/testing/sso";
import { db } from "../base/db";
import { readSsoSettings, switchOffSso, switchOnSso } from "./settings";
import { beginConfirmation } from "./visit";

describe("from the form", () => {
  const current = useProvider();
  const fields = (more = {}) => ({
    issuer: `${current.idp.issuer}/`,
    clientId: CLIENT_ID,
    clientSecret: CLIENT_SECRET,
    roles: "pki=admin",
    ...more,
  });
  async function tried(admin, more?) {
    await roundTrip(await beginTrial(admin, ORIGIN, fields(more)), "ann", admin);
    return readSsoSettings(admin);
  }

  it("is switched on only after a test of those very settings, which signs nobody in", async () => {
    const admin = await signedIn("admin");
    const failed = await tried(admin, { clientSecret: "wrong" });
    expect(failed.problem).toContain("client ID or secret");
    await expect(switchOnSso(admin, failed.proposed)).rejects.toThrow("not passed a test");

    const passed = await tried(admin);
    expect(passed.result).toMatchObject({ role: "admin", groups: ["staff", "pki"], warnings: [] });
    expect(JSON.parse(passed.result.claims)).toMatchObject({ sub: "ann", email: "ann@corp.test" });
    expect(JSON.stringify([passed, await auditEvents()])).not.toContain(CLIENT_SECRET);
    expect(await db().user.count()).toBe(1);
    await expect(signInAs("ann")).rejects.toThrow("Single sign-on is off");

    const changed = await tried(admin, { clientSecret: "", roles: "staff=viewer" });
    await expect(switchOnSso(admin, passed.proposed)).rejects.toThrow("not passed a test");
    await switchOnSso(admin, changed.proposed);
    expect((await signInAs("ann")).role).toBe("viewer");
  });

  it("gives the stored secret to no other issuer, and needs a fresh sign-in", async () => {
    const admin = await signedIn("admin");
    const { proposed } = await tried(admin);
    const elsewhere = fields({ issuer: `${current.idp.issuer}/other`, clientSecret: "" });
    await expect(beginTrial(admin, ORIGIN, elsewhere)).rejects.toMatchObject({
      field: "clientSecret",
    });
    const stale = { ...admin, signIn: { ...admin.signIn, authenticatedAt: new Date(0) } };
    for (const step of [
      () => beginTrial(stale, ORIGIN, fields()),
      () => switchOnSso(stale, proposed),
      () => switchOffSso(stale),
      () => saveSignInRules(stale, { passwords: "all", tokenDays: 365 }),
    ])
      await expect(step()).rejects.toThrow("Confirm it is you");
  });

  it("obeys the deny list, but not the list of servers that may be checked", async () => {
    const admin = await signedIn("admin");
    await saveNetworkSettings(admin, { allow: "10.0.0.0/8" });
    expect((await tried(admin)).result).toBeDefined();
    await saveNetworkSettings(admin, { deny: "localhost" });
    await expect(tried(admin)).rejects.toMatchObject({ code: "address-refused", field: "issuer" });
  });

  it("is switched off only by an admin who can still get in, and passwords then work", async () => {
    const admin = await signedIn("admin");
    await switchOnSso(admin, (await tried(admin)).proposed);
    await saveSignInRules(admin, { passwords: "own", tokenDays: 30 });
    const ann = await signInAs("ann");
    await roundTrip(await beginConfirmation(ann, ORIGIN), "ann", ann);
    await expect(switchOffSso(await again(ann))).rejects.toThrow("would lock you out");
    await switchOffSso(admin);
    expect((await again(ann)).role).toBe("stranger");
    expect(await readSsoSettings(admin)).toMatchObject({ active: undefined, passwordsOff: false });
  });
});

describe("from the environment", () => {
  useProvider({});

  it("can be tested, but not changed", async () => {
    const admin = await signedIn("admin");
    await roundTrip(await beginTrial(admin, ORIGIN, {}), "eve", admin);
    const { result, proposed } = await readSsoSettings(admin);
    expect([result.role, proposed]).toEqual([undefined, undefined]);
    expect(result.warnings).toEqual([expect.stringContaining("No groups came")]);
    await expect(beginTrial(admin, ORIGIN, { roles: "a=admin" })).rejects.toThrow("KEYLOFT_OIDC_");
    await expect(switchOffSso(admin)).rejects.toThrow("KEYLOFT_OIDC_");
  });
});
