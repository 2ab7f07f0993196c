import type { IncomingMessage } from "node:http";
import type { z } from "zod";
import type { Action } from "../../access/actions";
import type { Principal, Role } from "../../access/principal";
import type { Fields } from "../../base/input";
import type { NamedFile } from "../../keystores/downloads";
import type { TaggedFile } from "../../renewal/hosts/fetching";

/** What an operation may know of its request, besides the fields. */
export interface RequestHead extends Pick<IncomingMessage, "method" | "headers"> {
  /** Where callers reach this server. */
  readonly origin: string;
}

interface Route {
  readonly method: "GET" | "POST" | "PUT" | "PATCH" | "DELETE";
  /** Below /api/v1. Each `{name}` is a field of the input. */
  readonly path: string;
  readonly summary: string;
  /** What the caller must be allowed, and what a refusal or bad input is recorded as. */
  readonly action: Action;
  /** The least that can ever succeed, for the documentation. */
  readonly role: Role;
  /** Judges the fields of the path, and of the query or body. Without one, the path is all that it takes. */
  readonly input?: z.ZodObject;
  /** Answers 201 rather than 200. */
  readonly creates?: boolean;
}

/**
 * A schema for JSON, which also keeps out whatever else the service returns. None gives 204. A
 * tagged file has an ETag, and is answered with 304 to whoever has it already.
 */
type Output = z.ZodType | "file" | "tagged file" | undefined;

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
    : O extends "tagged file"
      ? TaggedFile
      : unknown;

/** `{ id: string }` for `/keystores/{id}`. */
type PathValues<Path extends string> = Path extends `${string}{${infer Name}}${infer Rest}`
  ? Record<Name, string> & PathValues<Rest>
  : unknown;

export interface Operation extends Route {
  readonly output?: Output;
  /** `input` is what the operation's own schema made of the fields. */
  run(principal: Principal, input: Fields, path: Fields, request: RequestHead): Promise<unknown>;
}

/** Has the compiler check a service's input and result against what the API takes and promises. */
export function operation<
  Path extends string,
  Schema extends z.ZodObject,
  O extends Output = undefined,
>(
  facts: Route & {
    path: Path;
    input?: Schema;
    output?: O;
    run: (
      principal: Principal,
      input: NoInfer<z.output<Schema>>,
      path: PathValues<Path>,
      request: RequestHead,
    ) => Promise<NoInfer<Result<O>>>;
  },
): Operation {
  return facts as Operation;
}

export function pathFields({ path }: Route): string[] {
  return [...path.matchAll(/\{(\w+)\}/g)].map(([, name]) => name as string);
}
