import { z } from "zod";
import { KeyloftError } from "@/lib/pki/base/error";
import {
  bindingKeyIdInput,
  bindingKeyInput,
  createBindingKey,
  deleteBindingKey,
} from "../../acme/binding-keys";
import { type AcmeServer, directoryUrl } from "../../acme/directory";
import { acmeSettingsInput, configureAcme, readAcmeSettings } from "../../acme/settings";
import { operation, type RequestHead } from "./operation";
import { count, flag, text, texts } from "./shapes";

const settings = z.object({
  directory: text.describe("The URL that clients are given"),
  enabled: flag,
  allowedNames: texts,
  requireExternalAccount: flag,
  profile: text,
  days: count,
  accountLimit: count,
  orderLimit: count,
  failureLimit: count,
});

function described(stored: AcmeServer, { origin }: RequestHead): z.input<typeof settings> {
  return {
    ...stored,
    directory: directoryUrl(origin, stored.authorityId),
    allowedNames: stored.allowedNames.split(", "),
    profile: stored.profileId,
  };
}

export const ACME_OPERATIONS = {
  getAcmeSettings: operation({
    method: "GET",
    path: "/authorities/{id}/acme",
    summary: "Give an authority's ACME directory and settings",
    action: "acme.read",
    role: "viewer",
    output: settings,
    async run(principal, _, { id }, request) {
      const stored = await readAcmeSettings(principal, id);
      if (stored) return described(stored, request);
      throw new KeyloftError("not-found", "ACME has never been turned on for this authority.");
    },
  }),
  configureAcme: operation({
    method: "PUT",
    path: "/authorities/{id}/acme",
    summary: "Turn ACME on or off, or change its settings. Those left out stay as they are",
    action: "acme.configure",
    role: "admin",
    input: acmeSettingsInput,
    output: settings,
    run: async (principal, input, _, request) =>
      described(await configureAcme(principal, input), request),
  }),
  createBindingKey: operation({
    method: "POST",
    path: "/authorities/{id}/acme/keys",
    summary: "Create a key for external account binding. It is given only this once",
    action: "acme.create-key",
    role: "admin",
    input: bindingKeyInput,
    creates: true,
    output: z.object({ keyId: text, hmacKey: text }),
    run: createBindingKey,
  }),
  deleteBindingKey: operation({
    method: "DELETE",
    path: "/authorities/{id}/acme/keys/{keyId}",
    summary: "Delete a binding key. The accounts that it registered stay",
    action: "acme.delete-key",
    role: "admin",
    input: bindingKeyIdInput,
    run: deleteBindingKey,
  }),
};
