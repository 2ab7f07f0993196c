import { z } from "zod";
import { certificatesToPem } from "@/lib/pki/pem";
import { describeEntry, entryListingInput, listEntries } from "../../keystores/catalog";
import { exportFromKeystore, exportInput } from "../../keystores/downloads";
import {
  deleteStoredEntries,
  deletionInput,
  renameStoredEntry,
  renamingInput,
} from "../../keystores/entries";
import {
  createStoredRequest,
  generateStoredKeyPair,
  generationInput,
  importInput,
  importKeyPair,
  importStoredReply,
  replyInput,
  requestInput,
} from "../../keystores/key-pairs";
import { trustInput, trustReviewed } from "../../trust/confirm";
import { operation } from "./operation";
import { edited, flag, paged, pem, sha256, text, time } from "./shapes";

const entry = z.object({
  alias: text,
  kind: z.enum(["private-key", "secret-key", "certificate"]),
  trusted: flag,
  ownPassword: flag,
  algorithm: text,
  createdAt: time.nullable(),
  notAfter: time.nullable(),
  chain: z.array(sha256).describe("The entry's own certificate first"),
  certificate: z.object({ name: text, subject: text, issuer: text, weak: flag }).nullable(),
});

const EDIT = { role: "operator", output: edited } as const;

export const ENTRY_OPERATIONS = {
  listEntries: operation({
    method: "GET",
    path: "/keystores/{id}/entries",
    summary: "List entries",
    role: "viewer",
    input: entryListingInput,
    output: paged(entry),
    run: (principal, { id, ...query }) => listEntries(principal, String(id), query),
  }),
  getEntry: operation({
    method: "GET",
    path: "/keystores/{id}/entries/{alias}",
    summary: "Describe an entry, with its certificates",
    role: "viewer",
    output: entry.extend({ pem }),
    async run(principal, { id, alias }) {
      const found = await describeEntry(principal, String(id), String(alias));
      return { ...found, pem: certificatesToPem(found.certificates) };
    },
  }),
  renameEntry: operation({
    ...EDIT,
    method: "PATCH",
    path: "/keystores/{id}/entries/{alias}",
    summary: "Rename an entry",
    input: renamingInput.omit({ from: true }).extend({ newAlias: renamingInput.shape.alias }),
    run: (principal, { alias, newAlias, ...fields }) =>
      renameStoredEntry(principal, { ...fields, from: alias, alias: newAlias }),
  }),
  deleteEntry: operation({
    ...EDIT,
    method: "DELETE",
    path: "/keystores/{id}/entries/{alias}",
    summary: "Delete an entry",
    input: deletionInput,
    run: deleteStoredEntries,
  }),
  createRequest: operation({
    method: "POST",
    path: "/keystores/{id}/entries/{alias}/request",
    summary: "Make a certificate request for a key",
    role: "operator",
    input: requestInput,
    output: z.object({ pem }),
    run: createStoredRequest,
  }),
  importReply: operation({
    ...EDIT,
    method: "POST",
    path: "/keystores/{id}/entries/{alias}/reply",
    summary: "Install a CA's reply for a key",
    input: replyInput,
    run: importStoredReply,
  }),
  generateKeyPair: operation({
    ...EDIT,
    method: "POST",
    path: "/keystores/{id}/key-pairs",
    summary: "Generate a key pair",
    input: generationInput,
    creates: true,
    run: generateStoredKeyPair,
  }),
  importKeyPair: operation({
    ...EDIT,
    method: "POST",
    path: "/keystores/{id}/key-pairs/import",
    summary: "Import a private key with its chain",
    input: importInput,
    creates: true,
    run: importKeyPair,
  }),
  trustCertificates: operation({
    ...EDIT,
    method: "POST",
    path: "/keystores/{id}/certificates",
    summary: "Trust certificates from a review",
    input: trustInput,
    creates: true,
    run: trustReviewed,
  }),
  exportEntries: operation({
    method: "POST",
    path: "/keystores/{id}/export",
    summary: "Export entries. Keys need an operator",
    role: "viewer",
    input: exportInput,
    output: "file",
    run: exportFromKeystore,
  }),
};
