import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { freshSettings } from "@/testing/database";
import { openServices, signedIn } from "@/testing/services";
import { missing, run } from "@/testing/tools";
import { db } from "../../base/db";
import { closeRuntime } from "../../base/open";
import { runtime } from "../../base/runtime";
import { ownAccount } from "./credentials";
import { offerSecondFactor, redeemSecondFactorCode } from "./second-factor";

describe.skipIf(missing("oathtool"))("TOTP secrets", () => {
  let person;
  beforeAll(async () => {
    await openServices(await freshSettings());
    person = await signedIn("viewer");
  });
  afterAll(closeRuntime);

  async function expectCodeAccepted(totpSecret, oathtoolArgs) {
    const { id } = await ownAccount(person);
    const user = await db().user.update({ where: { id }, data: { totpSecret, totpStep: 0 } });
    const code = run("oathtool", ["--totp", ...oathtoolArgs]).trim();
    await expect(redeemSecondFactorCode(user, code)).resolves.toBeUndefined();
    await expect(redeemSecondFactorCode(user, code)).rejects.toThrow("already used");
  }

  it("has 20 bytes of any value, and takes oathtool's code", async () => {
    const offers = [await offerSecondFactor(person), await offerSecondFactor(person)];
    const secrets = offers.map(({ key }) =>
      Buffer.from(/Hex secret: (\w+)/.exec(run("oathtool", ["--totp", "-v", "-b", key]))[1], "hex"),
    );
    expect(secrets.map(({ length }) => length)).toEqual([20, 20]);
    // Text would have fewer than eight random bits in each byte.
    expect(Math.max(...Buffer.concat(secrets))).toBeGreaterThan(127);
    await expectCodeAccepted(Buffer.from(offers[0].offer, "base64"), ["-b", offers[0].key]);
  });

  it("still takes codes for a secret that was stored as 20 characters", async () => {
    const secret = Buffer.from("Zm9v_YmFy-MTIzNDU2Nz");
    const { id } = await ownAccount(person);
    await expectCodeAccepted(runtime().keyring.seal(secret, `second factor ${id}`), [
      secret.toString("hex"),
    ]);
  });
});
