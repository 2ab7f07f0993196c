import { z } from "zod";
import { historyFilter, listEvents } from "../../access/audit/history";
import { historyCheckInput, verifyHistory } from "../../access/audit/verify";
import { inventoryQuery, listInventory } from "../../inventory/inventory";
import { operation } from "./operation";
import { certificate, count, flag, paged, text, time } from "./shapes";

const inventoryItem = certificate.omit({ pem: true }).extend({
  name: text,
  keyLabel: text,
  weak: flag,
  places: z.array(z.object({ kind: text, id: text, name: text, alias: text.optional() })),
});

const event = z.object({
  sequence: count,
  at: time,
  actor: text,
  via: text,
  address: text.nullable(),
  action: text,
  outcome: text,
  objectType: text.nullable(),
  objectId: text.nullable(),
  objectName: text.nullable(),
  fingerprint: text.nullable(),
  details: z.record(text, z.unknown()),
  mac: text,
});

export const RECORD_OPERATIONS = {
  listInventory: operation({
    method: "GET",
    path: "/certificates",
    summary: "Search every certificate, with where it is used",
    action: "certificate.read",
    role: "viewer",
    input: inventoryQuery,
    output: paged(inventoryItem),
    run: listInventory,
  }),
  listEvents: operation({
    method: "GET",
    path: "/audit",
    summary: "List audit events, newest first",
    action: "audit.read",
    role: "viewer",
    input: historyFilter,
    output: z.object({
      items: z.array(event),
      next: count.optional().describe("The `before` of the next page"),
    }),
    run: (principal, filter) => listEvents(principal, filter),
  }),
  verifyAudit: operation({
    method: "GET",
    path: "/audit/verify",
    summary: "Check the audit chain",
    action: "audit.verify",
    role: "admin",
    input: historyCheckInput,
    output: z.object({
      whole: flag,
      count: count.optional(),
      head: text.optional(),
      problem: text.optional(),
    }),
    run: verifyHistory,
  }),
};
