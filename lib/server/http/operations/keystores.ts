import { z } from "zod";
import { labelInput } from "../../base/input";
import { describeKeystore, listingInput, listKeystores } from "../../keystores/catalog";
import { downloadInput, downloadKeystore } from "../../keystores/downloads";
import { listRevisions, revisionUploadInput, uploadRevision } from "../../keystores/history";
import {
  createEmptyKeystore,
  creationInput,
  deleteKeystore,
  renameKeystore,
  uploadInput,
  uploadKeystore,
} from "../../keystores/keystores";
import { operation } from "./operation";
import { count, created, edited, flag, paged, pageQuery, sha256, text, time } from "./shapes";

const keystore = z.object({
  id: text,
  name: text,
  format: text,
  revision: count,
  entryCount: count,
  holdsKeys: flag,
  needsPassword: flag,
  verified: flag.describe("False while it has been read only without its password"),
  restricted: flag,
  createdAt: time,
  updatedAt: time,
});

const revision = z.object({
  number: count,
  format: text,
  size: count,
  sha256,
  summary: text,
  author: text,
  createdAt: time,
});

export const KEYSTORE_OPERATIONS = {
  listKeystores: operation({
    method: "GET",
    path: "/keystores",
    summary: "List keystores",
    role: "viewer",
    input: listingInput,
    output: paged(keystore.extend({ nextExpiry: time.optional() })),
    run: listKeystores,
  }),
  uploadKeystore: operation({
    method: "POST",
    path: "/keystores",
    summary: "Upload a keystore",
    role: "operator",
    input: uploadInput,
    creates: true,
    output: created,
    run: uploadKeystore,
  }),
  createKeystore: operation({
    method: "POST",
    path: "/keystores/empty",
    summary: "Create an empty keystore",
    role: "operator",
    input: creationInput,
    creates: true,
    output: created,
    run: createEmptyKeystore,
  }),
  getKeystore: operation({
    method: "GET",
    path: "/keystores/{id}",
    summary: "Describe a keystore",
    role: "viewer",
    output: keystore.extend({
      protection: text,
      warnings: z.array(z.object({ code: text, text })),
    }),
    run: (principal, { id }) => describeKeystore(principal, String(id)),
  }),
  renameKeystore: operation({
    method: "PATCH",
    path: "/keystores/{id}",
    summary: "Rename a keystore",
    role: "operator",
    input: z.object({ name: labelInput }),
    run: renameKeystore,
  }),
  deleteKeystore: operation({
    method: "DELETE",
    path: "/keystores/{id}",
    summary: "Delete a keystore and its history",
    role: "operator",
    input: z.object({ name: text.describe("The keystore's name, as confirmation") }),
    run: deleteKeystore,
  }),
  downloadKeystore: operation({
    method: "GET",
    path: "/keystores/{id}/file",
    summary: "Download the file as stored. One that holds keys needs an operator",
    role: "viewer",
    input: downloadInput.pick({ revision: true }),
    output: "file",
    run: downloadKeystore,
  }),
  downloadConverted: operation({
    method: "POST",
    path: "/keystores/{id}/file",
    summary: "Download a copy in another format, or under another password",
    role: "viewer",
    input: downloadInput,
    output: "file",
    run: downloadKeystore,
  }),
  listRevisions: operation({
    method: "GET",
    path: "/keystores/{id}/revisions",
    summary: "List revisions, newest first",
    role: "viewer",
    input: pageQuery,
    output: paged(revision),
    run: (principal, { id, ...query }) => listRevisions(principal, String(id), query),
  }),
  uploadRevision: operation({
    method: "POST",
    path: "/keystores/{id}/revisions",
    summary: "Upload a newer file as the next revision",
    role: "operator",
    input: revisionUploadInput,
    creates: true,
    output: edited,
    run: uploadRevision,
  }),
};
