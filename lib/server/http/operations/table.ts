/** The HTTP API as one table, which routing, validation and the OpenAPI document all read. */
import type { Operation } from "./operation";
import { ACME_OPERATIONS } from "./acme";
import { DIRECTORY_OPERATIONS } from "./acme-directories";
import { AUTHORITY_OPERATIONS } from "./authorities";
import { ENTRY_OPERATIONS } from "./entries";
import { ISSUED_OPERATIONS } from "./issued";
import { KEYSTORE_OPERATIONS } from "./keystores";
import { RECORD_OPERATIONS } from "./records";
import { RENEWAL_OPERATIONS } from "./renewal";
import { TOKEN_OPERATIONS } from "./tokens";
import { TRUST_OPERATIONS } from "./trust";

export const API_ROOT = "/api/v1";

const GROUPS = {
  Keystores: KEYSTORE_OPERATIONS,
  Entries: ENTRY_OPERATIONS,
  Renewal: RENEWAL_OPERATIONS,
  Authorities: AUTHORITY_OPERATIONS,
  ACME: ACME_OPERATIONS,
  "Outside ACME directories": DIRECTORY_OPERATIONS,
  "Issued certificates": ISSUED_OPERATIONS,
  "Servers and trust": TRUST_OPERATIONS,
  "Inventory and audit": RECORD_OPERATIONS,
  Tokens: TOKEN_OPERATIONS,
};

export const OPERATIONS: readonly (Operation & { name: string; group: string })[] = Object.entries(
  GROUPS,
).flatMap(([group, operations]) =>
  Object.entries(operations).map(([name, facts]) => ({ ...facts, name, group })),
);
