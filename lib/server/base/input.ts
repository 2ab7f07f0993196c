import { z } from "zod";
import { KeyloftError } from "@/lib/pki/base/error";

/** What a form, request or command line gave, before any schema has judged it. */
export type Fields = Readonly<Record<string, unknown>>;

/** For an action that takes nothing. */
export const noInput = z.object({});

function plainMessage(issue: z.core.$ZodRawIssue): string | undefined {
  return issue.input === undefined ? "This is required." : undefined;
}

/** Validates what an edge received, and names the first field at fault. */
export function parseInput<Schema extends z.ZodType>(
  schema: Schema,
  fields: Fields,
): z.output<Schema> {
  const result = schema.safeParse(fields, { error: plainMessage });
  if (result.success) return result.data;
  const [issue] = result.error.issues as [z.core.$ZodIssue];
  const field = issue.path[0] === undefined ? undefined : String(issue.path[0]);
  throw new KeyloftError("invalid-input", issue.message, { field });
}

/** A name that someone gives to a thing. */
export const labelInput = z
  .string()
  .trim()
  .min(1, "Give it a name.")
  .max(200, "Use at most 200 characters.")
  .regex(/^[^\p{Cc}\p{Bidi_Control}]*$/u, "Remove the line breaks and control characters.");

/** A checkbox from a form, or a boolean from JSON. */
export const flagInput = z.union([z.boolean(), z.stringbool()]).default(false);

/** What was typed in a search box or address bar. PostgreSQL refuses NUL even in a comparison. */
export const queryInput = z
  .string()
  .transform((text) => text.replaceAll("\0", "").trim().slice(0, 300))
  .optional()
  .catch(undefined);
