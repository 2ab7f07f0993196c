import { z } from "zod";
import { removeDirectory, saveDirectory } from "../../acme/outside/directories";
import { directoryInput } from "../../acme/outside/directory-input";
import { listDirectoryChoices } from "../../acme/outside/order";
import { byIdInput } from "../../authorities/inputs";
import { pageQuery } from "../../base/paging";
import { operation } from "./operation";
import { paged, pageOf, text } from "./shapes";

const saved = z.object({
  id: text,
  webhookSecret: text.optional().describe("Given only when it is new"),
});

export const DIRECTORY_OPERATIONS = {
  listDirectories: operation({
    method: "GET",
    path: "/acme-directories",
    summary: "List the outside directories that entries can renew from",
    action: "directory.order",
    role: "operator",
    input: pageQuery,
    output: paged(z.object({ id: text, name: text, url: text })),
    run: async (principal, query) => pageOf(await listDirectoryChoices(principal), query),
  }),
  addDirectory: operation({
    method: "POST",
    path: "/acme-directories",
    summary: "Register at an outside directory",
    action: "directory.save",
    role: "admin",
    input: directoryInput.omit({ id: true }),
    creates: true,
    output: saved,
    run: saveDirectory,
  }),
  changeDirectory: operation({
    method: "PUT",
    path: "/acme-directories/{id}",
    summary: "Replace a directory's settings. Secrets that are left out stay",
    action: "directory.save",
    role: "admin",
    input: directoryInput.extend(byIdInput.shape),
    output: saved,
    run: saveDirectory,
  }),
  removeDirectory: operation({
    method: "DELETE",
    path: "/acme-directories/{id}",
    summary: "Remove a directory that no entry renews from",
    action: "directory.remove",
    role: "admin",
    input: byIdInput,
    run: removeDirectory,
  }),
};
