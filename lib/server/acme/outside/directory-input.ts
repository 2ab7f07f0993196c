/** From the form for a directory to what is stored. */
import { randomUUID } from "node:crypto";
import { z } from "zod";
import { type Binding, parseSharedKey } from "@/lib/peer/acme/account";
import { generateAccountKey } from "@/lib/peer/acme/account-key";
import { parseDirectoryUrl } from "@/lib/peer/acme/directory";
import { TSIG_ALGORITHMS } from "@/lib/peer/dns/tsig-algorithms";
import { normaliseHost, splitAddress } from "@/lib/peer/target";
import { newWebhookSecret } from "@/lib/peer/webhook-signature";
import { inField, KeyloftError } from "@/lib/pki/base/error";
import { certificatesToPem } from "@/lib/pki/base/pem";
import { readCertificates } from "@/lib/pki/input/read";
import { formatSubtree, parseGrantedNames } from "@/lib/pki/issuing/host-names";
import { idInput, linesInput, optional, wholeNumber } from "../../authorities/inputs";
import { flagInput, labelInput } from "../../base/input";
import { connectionOptions } from "../../servers/network";
import type { OutsideDirectory, StoredDns } from "./stored";

const DNS_PORT = 53;
const DEFAULT_WAIT_SECONDS = 10;

const lineInput = optional(z.string().trim().max(2000, "This is too long."));

export const directoryInput = z.object({
  /** Of the directory to change. Left out, one is added. */
  id: optional(idInput),
  name: labelInput,
  url: z.string().max(2000, "This is too long."),
  roots: linesInput,
  viaProxy: flagInput,
  email: optional(z.string().trim().pipe(z.email("Enter an address like ops@example.com."))),
  agreeToTerms: flagInput,
  bindingKeyId: lineInput,
  bindingKey: lineInput,
  allowedNames: linesInput,
  dnsMethod: z.enum(["rfc2136", "webhook"], "Choose rfc2136 or webhook."),
  dnsServer: lineInput,
  tsigName: lineInput,
  tsigAlgorithm: optional(z.enum(TSIG_ALGORITHMS, `Choose one of ${TSIG_ALGORITHMS.join(", ")}.`)),
  /** Empty keeps the stored one, for the same server and key. */
  tsigSecret: lineInput,
  /** Empty keeps the stored one, and its signing secret. */
  webhookUrl: optional(
    z
      .url({ protocol: /^https?$/, error: "Enter a URL that starts with https:// or http://." })
      .max(2000),
  ),
  webhookViaProxy: flagInput,
  waitSeconds: wholeNumber(0, 300),
});

export type DirectoryFields = z.output<typeof directoryInput>;

const FIELDS_OF_METHOD = {
  rfc2136: ["dnsServer", "tsigName", "tsigAlgorithm", "tsigSecret"],
  webhook: ["webhookUrl", "webhookViaProxy"],
} as const;

function refuse(field: keyof DirectoryFields, message: string): never {
  throw new KeyloftError("invalid-input", message, { field });
}

async function updateServerOf(fields: DirectoryFields, old?: StoredDns): Promise<StoredDns> {
  const { dnsServer = "", tsigName = "", tsigSecret, tsigAlgorithm = "hmac-sha256" } = fields;
  const { host, port = DNS_PORT } = splitAddress(dnsServer, "dnsServer");
  const keyName =
    normaliseHost(tsigName.replace(/["'\p{Cf}]/gu, "")) ??
    refuse("tsigName", "Enter the key's name, as the name server has it.");
  const isSame =
    old?.method === "rfc2136" && old.host === host && old.port === port && old.keyName === keyName;
  const typed = tsigSecret && (await inField("tsigSecret", () => parseSharedKey(tsigSecret)));
  const secret =
    (typed ? typed.toString("base64") : isSame && old.secret) ||
    refuse("tsigSecret", "Enter the key's secret.");
  return { method: "rfc2136", host, port, keyName, algorithm: tsigAlgorithm, secret };
}

async function webhookOf(fields: DirectoryFields, old?: StoredDns): Promise<StoredDns> {
  const { webhookUrl: url, webhookViaProxy: viaProxy } = fields;
  await connectionOptions(viaProxy);
  if (url) return { method: "webhook", url, viaProxy, secret: newWebhookSecret() };
  return old?.method === "webhook"
    ? { ...old, viaProxy }
    : refuse("webhookUrl", "This is required.");
}

function dnsOf(fields: DirectoryFields, old?: StoredDns): Promise<StoredDns> {
  const isWebhook = fields.dnsMethod === "webhook";
  const stray = FIELDS_OF_METHOD[isWebhook ? "rfc2136" : "webhook"].find((field) => fields[field]);
  if (stray) refuse(stray, `This does not go with ${fields.dnsMethod}.`);
  return (isWebhook ? webhookOf : updateServerOf)(fields, old);
}

export async function bindingOf(fields: DirectoryFields): Promise<Binding | undefined> {
  const { bindingKeyId: keyId, bindingKey } = fields;
  if (!keyId && !bindingKey) return undefined;
  if (!keyId || !bindingKey)
    refuse(
      keyId ? "bindingKey" : "bindingKeyId",
      "A binding needs both its identifier and its key.",
    );
  return { keyId, hmacKey: await inField("bindingKey", () => parseSharedKey(bindingKey)) };
}

/** A new binding makes a new account, and so does another URL. */
export async function directoryOf(
  fields: DirectoryFields,
  old: OutsideDirectory | undefined,
): Promise<OutsideDirectory> {
  const { roots, allowedNames } = fields;
  const { href: url } = await inField("url", () => parseDirectoryUrl(fields.url));
  const keepsAccount = old?.url === url && !fields.bindingKeyId;
  return {
    id: old?.id ?? randomUUID(),
    name: fields.name,
    url,
    roots: await inField(
      "roots",
      () => roots && certificatesToPem(readCertificates(roots).map(({ der }) => der)),
    ),
    viaProxy: fields.viaProxy,
    accountKey: keepsAccount ? old.accountKey : (await generateAccountKey()).toString("base64"),
    agreesToTerms: fields.agreeToTerms,
    email: fields.email,
    allowedNames: await inField(
      "allowedNames",
      () => allowedNames && parseGrantedNames(allowedNames).map(formatSubtree).join(", "),
    ),
    dns: await dnsOf(fields, old?.dns),
    waitSeconds: fields.waitSeconds ?? DEFAULT_WAIT_SECONDS,
  };
}
