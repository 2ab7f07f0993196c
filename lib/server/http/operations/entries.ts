import { z } from "zod";
import { certificatesToPem } from "@/lib/pki/base/pem";
import { describeEntry, entryQuery, listEntries } from "../../keystores/catalog";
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
  importKeyPair,
  keyImportInput,
  newKeyPairInput,
  newRequestInput,
} from "../../keystores/key-pairs";
import { importStoredReply, replyInput } from "../../keystores/replies";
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
    action: "keystore.read",
    role: "viewer",
    input: entryQuery,
    output: paged(entry),
    run: (principal, query, { id }) => listEntries(principal, id, query),
  }),
  getEntry: operation({
    method: "GET",
    path: "/keystores/{id}/entries/{alias}",
    summary: "Describe an entry, with its certificates",
    action: "keystore.read",
    role: "viewer",
    output: entry.extend({ pem }),
    async run(principal, _, { id, alias }) {
      const found = await describeEntry(principal, id, alias);
      return { ...found, pem: certificatesToPem(found.certificates) };
    },
  }),
  renameEntry: operation({
    ...EDIT,
    method: "PATCH",
    path: "/keystores/{id}/entries/{alias}",
    summary: "Rename an entry",
    action: "entry.rename",
    input: renamingInput
      .omit({ from: true, alias: true })
      .extend({ newAlias: renamingInput.shape.alias }),
    run: (principal, { newAlias, ...fields }, { alias }) =>
      renameStoredEntry(principal, { ...fields, from: alias, alias: newAlias }),
  }),
  deleteEntry: operation({
    ...EDIT,
    method: "DELETE",
    path: "/keystores/{id}/entries/{alias}",
    summary: "Delete an entry",
    action: "entry.delete",
    input: deletionInput,
    run: deleteStoredEntries,
  }),
  createRequest: operation({
    method: "POST",
    path: "/keystores/{id}/entries/{alias}/request",
    summary: "Make a certificate request for a key",
    action: "key.request",
    role: "operator",
    input: newRequestInput,
    output: z.object({ pem }),
    run: createStoredRequest,
  }),
  importReply: operation({
    ...EDIT,
    method: "POST",
    path: "/keystores/{id}/entries/{alias}/reply",
    summary: "Install a CA's reply for a key",
    action: "key.reply",
    input: replyInput,
    run: importStoredReply,
  }),
  generateKeyPair: operation({
    ...EDIT,
    method: "POST",
    path: "/keystores/{id}/key-pairs",
    summary: "Generate a key pair",
    action: "key.generate",
    input: newKeyPairInput,
    creates: true,
    run: generateStoredKeyPair,
  }),
  importKeyPair: operation({
    ...EDIT,
    method: "POST",
    path: "/keystores/{id}/key-pairs/import",
    summary: "Import a private key with its chain",
    action: "key.import",
    input: keyImportInput,
    creates: true,
    run: importKeyPair,
  }),
  trustCertificates: operation({
    ...EDIT,
    method: "POST",
    path: "/keystores/{id}/certificates",
    summary: "Trust certificates from a review",
    action: "certificate.trust",
    input: trustInput,
    creates: true,
    run: trustReviewed,
  }),
  exportEntries: operation({
    method: "POST",
    path: "/keystores/{id}/export",
    summary: "Export entries. Keys need an operator",
    action: "entry.export",
    role: "viewer",
    input: exportInput,
    output: "file",
    run: exportFromKeystore,
  }),
};
