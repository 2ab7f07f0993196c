import { z } from "zod";
import { certificatesToPem } from "@/lib/pki/pem";
import { describeAuthority, listAuthorities } from "../../authorities/catalog";
import { createAuthority, creationInput } from "../../hierarchy/create";
import { publishCrl, publishInput } from "../../revocation/crl";
import { listProfiles } from "../../issuing/profiles";
import { operation } from "./operation";
import {
  count,
  created,
  flag,
  paged,
  pageOf,
  pageQuery,
  pem,
  sha256,
  text,
  texts,
  time,
} from "./shapes";

const crl = z.object({ number: text, entryCount: count, thisUpdate: time, nextUpdate: time });

const authority = z.object({
  id: text,
  name: text,
  state: z.enum(["active", "pending", "retired", "revoked"]),
  online: flag.describe("Whether it signs without its keystore's password"),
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
    role: "viewer",
    input: pageQuery,
    output: paged(authority),
    run: async (principal, query) => pageOf(await listAuthorities(principal), query),
  }),
  createAuthority: operation({
    method: "POST",
    path: "/authorities",
    summary: "Create an authority: by default a root and an issuing intermediate",
    role: "admin",
    input: creationInput,
    creates: true,
    output: created,
    run: createAuthority,
  }),
  getAuthority: operation({
    method: "GET",
    path: "/authorities/{id}",
    summary: "Describe an authority, with its chain",
    role: "viewer",
    output: authority.extend({ chain: pem, request: pem.optional() }),
    async run(principal, { id }) {
      const found = await describeAuthority(principal, String(id));
      return { ...found, chain: certificatesToPem(found.chain.map(({ der }) => der)) };
    },
  }),
  publishCrl: operation({
    method: "POST",
    path: "/authorities/{id}/crl",
    summary: "Sign and publish the next CRL",
    role: "operator",
    input: publishInput,
    creates: true,
    output: crl,
    run: publishCrl,
  }),
  listProfiles: operation({
    method: "GET",
    path: "/profiles",
    summary: "List certificate profiles",
    role: "viewer",
    input: pageQuery,
    output: paged(profile),
    run: async (principal, query) => pageOf(await listProfiles(principal), query),
  }),
};
