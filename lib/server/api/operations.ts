/** The HTTP API as one table, which routing, validation and the OpenAPI document all read. */
import type { Operation } from "./operation";
import { AUTHORITY_OPERATIONS } from "./operations/authorities";
import { ENTRY_OPERATIONS } from "./operations/entries";
import { ISSUED_OPERATIONS } from "./operations/issued";
import { KEYSTORE_OPERATIONS } from "./operations/keystores";
import { RECORD_OPERATIONS } from "./operations/records";
import { TRUST_OPERATIONS } from "./operations/trust";

export const API_ROOT = "/api/v1";

const GROUPS = {
  Keystores: KEYSTORE_OPERATIONS,
  Entries: ENTRY_OPERATIONS,
  Authorities: AUTHORITY_OPERATIONS,
  "Issued certificates": ISSUED_OPERATIONS,
  "Servers and trust": TRUST_OPERATIONS,
  "Inventory and audit": RECORD_OPERATIONS,
};

export const OPERATIONS: readonly (Operation & { name: string; group: string })[] = Object.entries(
  GROUPS,
).flatMap(([group, operations]) =>
  Object.entries(operations).map(([name, facts]) => ({ ...facts, name, group })),
);
