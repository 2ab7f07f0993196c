import type { z } from "zod";
import type { Principal, Role } from "../../access/principal";
import type { NamedFile } from "../../keystores/downloads";

/** A request's fields, from its path and from its query or body. */
export type Fields = Record<string, unknown>;

interface Route {
  readonly method: "GET" | "POST" | "PATCH" | "DELETE";
  /** Below /api/v1. Each `{name}` is a field of the input. */
  readonly path: string;
  readonly summary: string;
  /** The least that can ever succeed. It is the service that checks, and records a refusal. */
  readonly role: Role;
  /** The service's own schema. Without one, the path is all that it takes. */
  readonly input?: z.ZodObject;
  /** Answers 201 rather than 200. */
  readonly creates?: boolean;
}

/** A schema for JSON, which also keeps out whatever else the service returns. None gives 204. */
type Output = z.ZodType | "file" | undefined;

/** `z.input` with lists that may be read-only, as the services' are. */
type Loose<T> = T extends Date
  ? T
  : T extends readonly (infer Item)[]
    ? readonly Loose<Item>[]
    : T extends object
      ? { readonly [Key in keyof T]: Loose<T[Key]> }
      : T;

type Result<O extends Output> = O extends z.ZodType
  ? Loose<z.input<O>>
  : O extends "file"
    ? NamedFile
    : unknown;

export interface Operation extends Route {
  readonly output?: Output;
  run(principal: Principal, fields: Fields): Promise<unknown>;
}

/** Has the compiler check a service's result against what the API promises. */
export function operation<O extends Output = undefined>(
  facts: Route & {
    output?: O;
    run: (principal: Principal, fields: Fields) => Promise<NoInfer<Result<O>>>;
  },
): Operation {
  return facts;
}

export function pathFields({ path }: Route): string[] {
  return [...path.matchAll(/\{(\w+)\}/g)].map(([, name]) => name as string);
}
