import type { Wire } from "./wire";

/** How a server answered the request to start TLS. */
export interface UpgradeAnswer {
  /** `refused` is about this client or this moment, and says nothing of whether there is TLS. */
  readonly outcome: "ready" | "no-tls" | "refused" | "other-protocol";
  /** The server's own words. */
  readonly reply?: string;
}

/** One protocol's side of a check. */
export interface Dialogue {
  /** Talks up to the point where the server expects a ClientHello. */
  requestTls(wire: Wire): Promise<UpgradeAnswer>;
  /** Ends the session as the protocol asks, so that the server records no broken connection. */
  sayGoodbye(wire: Wire, encrypted: boolean): Promise<void>;
}
