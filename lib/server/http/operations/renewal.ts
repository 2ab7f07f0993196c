import { z } from "zod";
import { certificatesToPem } from "@/lib/pki/base/pem";
import { entryNameInput } from "../../keystores/inputs";
import { describeRenewal } from "../../renewal/catalog";
import {
  keystoreOnlyInput,
  manageKeystore,
  managementInput,
  stopManaging,
} from "../../renewal/managed";
import { adoptionInput, adoptRenewal } from "../../renewal/other-holders";
import {
  cancelRenewalRequest,
  renewalRequestInput,
  requestRenewal,
} from "../../renewal/outside-request";
import { renewEntry, renewEntryInput } from "../../renewal/renew-entry";
import { operation } from "./operation";
import { certificate, certificateShape, count, edited, flag, pem, text, time } from "./shapes";

const renewal = z.object({
  managed: flag,
  keepRevisions: count,
  keepDays: count,
  entries: z.array(
    z.object({
      alias: text,
      notAfter: time,
      awaitingReply: flag,
      unattended: z
        .object({
          authorityId: text.nullable(),
          directoryId: text.nullable(),
          newKey: flag,
          dueAt: time,
          failingSince: time.nullable(),
          error: text.nullable(),
        })
        .nullable()
        .describe("Null for an entry that is renewed by hand"),
    }),
  ),
});

export const RENEWAL_OPERATIONS = {
  renewEntry: operation({
    method: "POST",
    path: "/keystores/{id}/entries/{alias}/renew",
    summary: "Renew a key pair in place",
    action: "entry.renew",
    role: "operator",
    input: renewEntryInput,
    output: edited.extend({ certificate, chain: pem }),
    async run(principal, fields) {
      const { chain, ...revision } = await renewEntry(principal, fields);
      const [own, ...above] = chain;
      return {
        ...revision,
        certificate: certificateShape(own),
        chain: certificatesToPem(above.map(({ der }) => der)),
      };
    },
  }),
  requestRenewal: operation({
    method: "POST",
    path: "/keystores/{id}/entries/{alias}/renewal-request",
    summary: "Make a request for an outside authority, and wait for its reply",
    action: "entry.request-renewal",
    role: "operator",
    input: renewalRequestInput,
    output: z.object({ pem, newKey: flag }),
    creates: true,
    run: requestRenewal,
  }),
  cancelRenewalRequest: operation({
    method: "DELETE",
    path: "/keystores/{id}/entries/{alias}/renewal-request",
    summary: "Stop waiting for a reply, and discard any new key",
    action: "entry.cancel-renewal",
    role: "operator",
    input: entryNameInput,
    run: cancelRenewalRequest,
  }),
  adoptRenewal: operation({
    method: "POST",
    path: "/keystores/{id}/entries/{alias}/update",
    summary: "Take the renewal of the same certificate from another entry",
    action: "entry.adopt-renewal",
    role: "operator",
    input: adoptionInput,
    output: edited,
    run: adoptRenewal,
  }),
  getRenewal: operation({
    method: "GET",
    path: "/keystores/{id}/renewal",
    summary: "Show how each key pair is renewed",
    action: "keystore.read",
    role: "viewer",
    output: renewal,
    run: (principal, _, { id }) => describeRenewal(principal, id),
  }),
  manageKeystore: operation({
    method: "POST",
    path: "/keystores/{id}/renewal",
    summary: "Keep the password, and renew chosen entries unattended",
    action: "keystore.manage",
    role: "admin",
    input: managementInput,
    output: renewal,
    async run(principal, fields) {
      await manageKeystore(principal, fields);
      return describeRenewal(principal, fields.id);
    },
  }),
  stopManaging: operation({
    method: "DELETE",
    path: "/keystores/{id}/renewal",
    summary: "Turn unattended renewal off, and erase the password",
    action: "keystore.unmanage",
    role: "admin",
    input: keystoreOnlyInput,
    run: stopManaging,
  }),
};
