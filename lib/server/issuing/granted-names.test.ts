import { expect, it } from "vitest";
import { hierarchy } from "@/testing/authorities";
import { issueCertificate, renewCertificate, revokeCertificate } from "@/testing/edge";
import { useServices } from "@/testing/services";
import { db } from "../base/db";

useServices();

const NAMES = "web.corp.test, *.apps.test, 10.1.0.0/16, @corp.test, uri:mesh.test";
const ACTIONS = ["certificate.issue", "certificate.renew", "certificate.revoke"];

const robot = (id, authorityId, names = NAMES) => ({
  id,
  name: id,
  role: "admin",
  via: "api",
  grants: [{ actions: ACTIONS, keystores: [], authorities: [authorityId], names, issued: "own" }],
});
const outcome = (work) =>
  work.then(
    () => "issued",
    ({ code, findings }) => findings?.findLast(({ severity }) => severity === "error").code ?? code,
  );

const CASES = [
  [{ names: "web.corp.test, A.Web.Corp.Test, x.apps.test, *.apps.test, 10.1.2.3" }, "issued"],
  [{ names: "web.corp.test", subject: "CN=web.corp.test, O=Acme, C=DE" }, "issued"],
  [{ names: "spiffe://mesh.test/web", profile: "tls-client" }, "issued"],
  [{ names: "ann@corp.test", profile: "email" }, "issued"],
  [{ names: "apps.test" }, "grant-names"],
  [{ names: "*.corp.test" }, "grant-names"],
  [{ names: "myweb.corp.test" }, "grant-names"],
  [{ names: "web.corp.test, bank.test" }, "grant-names"],
  [{ names: "10.2.0.1" }, "grant-names"],
  [{ names: "::ffff:10.1.0.1" }, "grant-names"],
  [{ names: "web.corp.test, ann@bank.test" }, "grant-names"],
  [{ names: "web.corp.test, spiffe://bank.test/web" }, "grant-names"],
  [{ names: "web.corp.test", commonName: "bank.test" }, "grant-names"],
  [{ names: "web.corp.test", subject: "CN=admin, CN=web.corp.test" }, "grant-names"],
  [{ names: "web.corp.test", subject: "CN=web.corp.test, UID=root" }, "grant-names"],
  [{ names: "web.corp.test", extensions: "san=dns:web.corp.test,oid:1.2.3" }, "grant-names"],
  [{ commonName: "Ann Admin", profile: "tls-client" }, "grant-names"],
  [{ subject: "O=Acme", profile: "tls-client" }, "grant-names"],
  [{ names: "web.corp.test", extensions: "eku=codeSigning" }, "profile-purposes"],
  [{ names: "web.corp.test", extensions: "1.2.3.4=0500" }, "profile-extensions"],
  [{ commonName: "web.corp.test", profile: "ocsp-signer" }, "grant-profile"],
  [{ commonName: "web.corp.test", profile: "code-signing" }, "grant-profile"],
  [{ commonName: "web.corp.test", profile: "intermediate-ca" }, "forbidden"],
];

it("certifies only the granted names, wherever in the certificate they stand", async () => {
  const { id: authorityId } = await hierarchy();
  const outcomes = [];
  for (const [fields] of CASES) {
    const issuing = issueCertificate(robot("a", authorityId), { authorityId, ...fields });
    outcomes.push([fields, await outcome(issuing)]);
  }
  expect(outcomes).toEqual(CASES);
  const fields = { authorityId, names: "web.corp.test" };
  expect(await outcome(issueCertificate(robot("a", authorityId, ""), fields))).toBe("grant-names");
});

it("records who issued a certificate, and lets only them renew or revoke it", async () => {
  const { id: authorityId } = await hierarchy();
  const [mine, other] = [robot("a", authorityId), robot("b", authorityId)];
  const { id } = await issueCertificate(mine, { authorityId, names: "web.corp.test" });
  expect(await db().issuedCertificate.findUnique({ where: { id } })).toMatchObject({
    issuedById: "a",
  });
  expect(await outcome(renewCertificate(other, { id }))).toBe("not-found");
  expect(await outcome(revokeCertificate(other, { id }))).toBe("not-found");
  const narrowed = robot("a", authorityId, "db.corp.test");
  expect(await outcome(renewCertificate(narrowed, { id }))).toBe("grant-names");
  const renewed = await renewCertificate(mine, { id });
  await revokeCertificate(mine, { id: renewed.id });
  expect(await db().issuedCertificate.count({ where: { revokedAt: { not: null } } })).toBe(1);
});
