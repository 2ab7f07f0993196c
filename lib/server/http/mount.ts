import type { IncomingMessage, ServerResponse } from "node:http";

/** A part of the URL space, and what the front door must know before it lets a request through. */
export interface Mount {
  /** Whether this mount answers a path, which comes without its query. */
  serves(path: string): boolean;
  /**
   * The host names that it answers under: the console's, those and the one that KEYLOFT_PKI_URL has
   * to itself, or also names that Keyloft does not know. "any" is for public data that no browser shows
   * and that takes no cookie, so the front door also leaves out its origin check and a page's headers.
   */
  readonly hostNames: "console" | "console and pki" | "console and unknown" | "any";
  /** Who may send more than a sign-in form. Without it, nobody. */
  readonly uploads?: {
    isAllowed(request: IncomingMessage): Promise<boolean>;
    /** What anyone else is told. */
    readonly refusal: string;
  };
  answer(request: IncomingMessage, response: ServerResponse): Promise<void>;
}

export function pathOf({ url = "/" }: IncomingMessage): string {
  return url.split("?", 1)[0] as string;
}
