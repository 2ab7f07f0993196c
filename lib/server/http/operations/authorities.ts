import { z } from "zod";
import { certificatesToPem } from "@/lib/pki/base/pem";
import { describeAuthority, listAuthorities } from "../../authorities/catalog";
import { authorityUnlockInput } from "../../authorities/inputs";
import { pageQuery } from "../../base/paging";
import { createAuthority, newAuthorityInput } from "../../hierarchy/create";
import { listProfiles } from "../../issuing/profiles";
import { authorityRenewalInput, renewAuthority } from "../../renewal/renew-authority";
import { publishCrl } from "../../revocation/crl";
import { listOutdatedAnchors } from "../../trust/outdated-anchors";
import { operation } from "./operation";
import { count, created, flag, paged, pageOf, pem, sha256, text, texts, time } from "./shapes";

const crl = z.object({ number: text, entryCount: count, thisUpdate: time, nextUpdate: time });

const authority = z.object({
  id: text,
  name: text,
  state: z.enum(["active", "pending", "retired", "revoked"]),
  online: flag.describe("Whether it signs without its keystore's password or its token's PIN"),
  hardware: z
    .object({ label: text, serial: text, problem: text.optional(), pinRefused: flag })
    .optional()
    .describe("The PKCS#11 token that holds its key, and why that cannot sign just now"),
  root: flag,
  parentId: text.optional(),
  sha256,
  key: text,
  notAfter: time,
  permittedNames: texts,
  profiles: texts.describe("Empty when it may issue any"),
  crl: crl.extend({ stale: flag, due: flag }).optional(),
});

const profile = z.object({
  id: text,
  kind: text,
  name: text,
  defaultDays: count,
  maxDays: count.optional(),
  allowedNames: text,
});

export const AUTHORITY_OPERATIONS = {
  listAuthorities: operation({
    method: "GET",
    path: "/authorities",
    summary: "List authorities",
    action: "authority.read",
    role: "viewer",
    input: pageQuery,
    output: paged(authority),
    run: async (principal, query) => pageOf(await listAuthorities(principal), query),
  }),
  createAuthority: operation({
    method: "POST",
    path: "/authorities",
    summary: "Create an authority: by default a root and an issuing intermediate",
    action: "authority.create",
    role: "admin",
    input: newAuthorityInput,
    creates: true,
    output: created,
    run: createAuthority,
  }),
  getAuthority: operation({
    method: "GET",
    path: "/authorities/{id}",
    summary: "Describe an authority, with its chain",
    action: "authority.read",
    role: "viewer",
    output: authority.extend({ chain: pem, request: pem.optional() }),
    async run(principal, _, { id }) {
      const found = await describeAuthority(principal, id);
      return { ...found, chain: certificatesToPem(found.chain.map(({ der }) => der)) };
    },
  }),
  renewAuthority: operation({
    method: "POST",
    path: "/authorities/{id}/renew",
    summary: "Renew a root, or an intermediate under an authority here",
    action: "authority.renew",
    role: "admin",
    input: authorityRenewalInput,
    creates: true,
    output: z.object({
      sha256,
      notAfter: time,
      warnings: texts,
      truststores: z
        .array(z.object({ keystoreId: text, keystoreName: text, alias: text }))
        .describe("The trusted entries that hold an earlier certificate of it"),
    }),
    run: async (principal, fields) => ({
      ...(await renewAuthority(principal, fields)),
      truststores: await listOutdatedAnchors(principal, fields.id),
    }),
  }),
  publishCrl: operation({
    method: "POST",
    path: "/authorities/{id}/crl",
    summary: "Sign and publish the next CRL",
    action: "crl.publish",
    role: "operator",
    input: authorityUnlockInput,
    creates: true,
    output: crl,
    run: (principal, fields) => publishCrl(principal, fields),
  }),
  listProfiles: operation({
    method: "GET",
    path: "/profiles",
    summary: "List certificate profiles",
    action: "profile.read",
    role: "viewer",
    input: pageQuery,
    output: paged(profile),
    run: async (principal, query) => pageOf(await listProfiles(principal), query),
  }),
};
