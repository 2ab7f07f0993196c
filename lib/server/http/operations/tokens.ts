import { z } from "zod";
import { listTokens } from "../../access/accounts/token-list";
import { makeToken, newTokenInput, revokeToken, tokenIdInput } from "../../access/accounts/tokens";
import { pageQuery } from "../../base/paging";
import { operation } from "./operation";
import { flag, paged, pageOf, text, time } from "./shapes";

const named = z.object({ id: text, name: text.optional() });

const token = z.object({
  id: text,
  name: text,
  role: text,
  expiresAt: time,
  lastUsedAt: time.nullable(),
  expiring: flag.describe("Whether it is in use, and expires soon or has just expired"),
  keystores: z.array(named).optional(),
  authority: named.optional(),
  names: text.optional(),
});

export const TOKEN_OPERATIONS = {
  listTokens: operation({
    method: "GET",
    path: "/tokens",
    summary: "List your limited tokens",
    action: "account.read",
    role: "viewer",
    input: pageQuery,
    output: paged(token),
    run: async (principal, query) => pageOf(await listTokens(principal), query),
  }),
  createToken: operation({
    method: "POST",
    path: "/tokens",
    summary: "Create a token that is held to keystores, or to an authority and names",
    action: "token.create",
    role: "viewer",
    input: newTokenInput.omit({ email: true, limit: true }),
    creates: true,
    output: z.object({ id: text, token: text.describe("Shown only now"), expiresAt: time }),
    run: makeToken,
  }),
  revokeToken: operation({
    method: "DELETE",
    path: "/tokens/{id}",
    summary: "Revoke one of your limited tokens",
    action: "token.revoke",
    role: "viewer",
    input: tokenIdInput,
    run: revokeToken,
  }),
};
