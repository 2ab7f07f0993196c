import { unescape } from "node:querystring";
import { z } from "zod";
import { CONFIRMS_HEADER, HOST_HEADER } from "@/lib/peer/host-headers";
import { pageQuery } from "../../base/paging";
import { describeKeystore, keystoreQuery, listKeystores } from "../../keystores/catalog";
import { downloadInput, downloadKeystore } from "../../keystores/downloads";
import { listRevisions, revisionUploadInput, uploadRevision } from "../../keystores/history";
import {
  createEmptyKeystore,
  deleteKeystore,
  keystoreDeletionInput,
  keystoreNameInput,
  newKeystoreInput,
  renameKeystore,
  uploadInput,
  uploadKeystore,
} from "../../keystores/keystores";
import { fetchKeystoreFile, type FileRequest } from "../../renewal/hosts/fetching";
import { operation, type RequestHead } from "./operation";
import { count, created, edited, flag, paged, sha256, text, time } from "./shapes";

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

function fileRequest({ method, headers }: RequestHead): FileRequest {
  const hostName = headers[HOST_HEADER]?.toString();
  return {
    ifNoneMatch: headers["if-none-match"],
    hostName: hostName && unescape(hostName),
    confirms: CONFIRMS_HEADER in headers,
    takesFile: method !== "HEAD",
  };
}

export const KEYSTORE_OPERATIONS = {
  listKeystores: operation({
    method: "GET",
    path: "/keystores",
    summary: "List keystores",
    action: "keystore.read",
    role: "viewer",
    input: keystoreQuery,
    output: paged(keystore.extend({ nextExpiry: time.optional() })),
    run: listKeystores,
  }),
  uploadKeystore: operation({
    method: "POST",
    path: "/keystores",
    summary: "Upload a keystore",
    action: "keystore.upload",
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
    action: "keystore.create",
    role: "operator",
    input: newKeystoreInput,
    creates: true,
    output: created,
    run: createEmptyKeystore,
  }),
  getKeystore: operation({
    method: "GET",
    path: "/keystores/{id}",
    summary: "Describe a keystore",
    action: "keystore.read",
    role: "viewer",
    output: keystore.extend({
      protection: text,
      warnings: z.array(z.object({ code: text, text })),
    }),
    run: (principal, _, { id }) => describeKeystore(principal, id),
  }),
  renameKeystore: operation({
    method: "PATCH",
    path: "/keystores/{id}",
    summary: "Rename a keystore",
    action: "keystore.rename",
    role: "operator",
    input: keystoreNameInput,
    run: renameKeystore,
  }),
  deleteKeystore: operation({
    method: "DELETE",
    path: "/keystores/{id}",
    summary: "Delete a keystore and its history",
    action: "keystore.delete",
    role: "operator",
    input: keystoreDeletionInput,
    run: deleteKeystore,
  }),
  downloadKeystore: operation({
    method: "GET",
    path: "/keystores/{id}/file",
    summary: "Download the file as stored. One that holds keys needs an operator",
    action: "keystore.download",
    role: "viewer",
    input: downloadInput.pick({ id: true, revision: true }),
    output: "tagged file",
    run: (principal, target, _, request) =>
      fetchKeystoreFile(principal, target, fileRequest(request)),
  }),
  downloadConverted: operation({
    method: "POST",
    path: "/keystores/{id}/file",
    summary: "Download a copy in another format, or under another password",
    action: "keystore.download",
    role: "viewer",
    input: downloadInput,
    output: "file",
    run: downloadKeystore,
  }),
  listRevisions: operation({
    method: "GET",
    path: "/keystores/{id}/revisions",
    summary: "List revisions, newest first",
    action: "keystore.read",
    role: "viewer",
    input: pageQuery,
    output: paged(revision),
    run: (principal, query, { id }) => listRevisions(principal, id, query),
  }),
  uploadRevision: operation({
    method: "POST",
    path: "/keystores/{id}/revisions",
    summary: "Upload a newer file as the next revision",
    action: "revision.upload",
    role: "operator",
    input: revisionUploadInput,
    creates: true,
    output: edited,
    run: uploadRevision,
  }),
};
