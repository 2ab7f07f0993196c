import { z } from "zod";
import type { Fields } from "@/lib/server/base/input";

/** A field left blank was not given. The repeat of a password stays, so that leaving it out is noticed. */
export function withoutBlanks(fields: Fields): Fields {
  return Object.fromEntries(
    Object.entries(fields).filter(([name, value]) => value !== "" || name === "repeated"),
  );
}

/** `schema` for a form whose optional fields may be left blank. */
export function ignoringBlanks<Schema extends z.ZodType>(
  schema: Schema,
): z.ZodType<z.output<Schema>> {
  return z.preprocess(withoutBlanks, schema);
}
