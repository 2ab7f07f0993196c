/** What an ACME server sends (RFC 8555 §7.1), as far as a client needs it. */
import { z } from "zod";
import { KeyloftError } from "@/lib/pki/base/error";

const url = z.string().max(2000);

const identifierMessage = z.object({
  type: z.string(),
  value: z.string().max(300),
});

const problemFields = {
  type: z.string().catch(""),
  detail: z.string().catch(""),
};

/** RFC 8555 §6.7. */
export const problemMessage = z.object({
  ...problemFields,
  subproblems: z.array(z.object(problemFields)).catch([]),
});

export const directoryMessage = z.object({
  newNonce: url,
  newAccount: url,
  newOrder: url,
  renewalInfo: url.nullish(),
  meta: z
    .object({
      termsOfService: url.nullish(),
      externalAccountRequired: z.boolean().nullish(),
    })
    .nullish(),
});

export const accountMessage = z.object({
  status: z.string(),
  contact: z.array(z.string()).nullish(),
});

export const orderMessage = z.object({
  status: z.enum(["pending", "ready", "processing", "valid", "invalid"]),
  authorizations: z.array(url).max(1000),
  finalize: url,
  certificate: url.nullish(),
  error: problemMessage.nullish(),
});

export const authorizationMessage = z.object({
  status: z.string(),
  identifier: identifierMessage,
  challenges: z
    .array(
      z.object({
        type: z.string(),
        url,
        status: z.string(),
        token: z.string().nullish(),
        error: problemMessage.nullish(),
      }),
    )
    .default([]),
});

const moment = z.iso.datetime({ offset: true }).transform((text) => new Date(text));

/** RFC 9773 §4.2. */
export const renewalInfoMessage = z.object({
  suggestedWindow: z.object({ start: moment, end: moment }).refine(({ start, end }) => end > start),
});

export type Identifier = z.output<typeof identifierMessage>;
export type ProblemMessage = z.output<typeof problemMessage>;
export type DirectoryMessage = z.output<typeof directoryMessage>;
export type OrderMessage = z.output<typeof orderMessage>;
export type AuthorizationMessage = z.output<typeof authorizationMessage>;

/** Undefined unless `body` is JSON of that shape. */
export function parseMessage<Schema extends z.ZodType>(
  schema: Schema,
  body: Buffer,
): z.output<Schema> | undefined {
  try {
    return schema.safeParse(JSON.parse(new TextDecoder().decode(body))).data;
  } catch {
    return undefined;
  }
}

/** `what` names it, as in "an ACME order". */
export function requireMessage<Schema extends z.ZodType>(
  schema: Schema,
  body: Buffer,
  what: string,
): z.output<Schema> {
  const message = parseMessage(schema, body);
  if (message !== undefined) return message;
  throw new KeyloftError(
    "peer-failed",
    `The server's answer is not ${what}. Check that the URL is that of an ACME directory.`,
  );
}
