/**
 * Which limited tokens may use each route that answers ahead of the console. A route that is missing
 * here fails limited-tokens.spec.ts. Most new ones belong under `neither`. The console's own pages,
 * actions and downloads need no row: each must treat a token's holder as a stranger.
 */
import { byName } from "./access";

export const PASSWORD = "keystore-password-51ab";

/** Paths without /api/v1 are operations, as in `OPERATIONS`. */
export const OPEN_TO = byName({
  /** It must answer a token's holder as it answers anyone. */
  anyone: `
    GET /api/v1/openapi.json, GET /api/health, GET /acme/[id]/directory, GET /keystores/progress
    GET /pki/[id]/[file], GET /pki/[id]/ocsp/[request], POST /pki/[id]/ocsp`,
  both: "GET /certificates, GET /api/metrics",
  keystore: `
    GET /keystores, GET /keystores/{id}, GET /keystores/{id}/revisions, GET /keystores/{id}/entries
    GET /keystores/{id}/entries/{alias}, GET /keystores/{id}/file, POST /keystores/{id}/file
    POST /keystores/{id}/export, GET /keystores/{id}/renewal`,
  authority: `
    GET /authorities, GET /authorities/{id}, POST /authorities/{authorityId}/certificates
    GET /issued, GET /issued/{id}, POST /issued/{id}/bundle, POST /issued/{id}/renew
    POST /issued/{id}/revoke, POST /issued/revoke`,
  neither: `
    POST /keystores, POST /keystores/empty, PATCH /keystores/{id}, DELETE /keystores/{id}
    POST /keystores/{id}/revisions, POST /keystores/{id}/certificates, POST /keystores/{id}/issued
    POST /keystores/{id}/key-pairs, POST /keystores/{id}/key-pairs/import
    PATCH /keystores/{id}/entries/{alias}, DELETE /keystores/{id}/entries/{alias}
    POST /keystores/{id}/entries/{alias}/request, POST /keystores/{id}/entries/{alias}/reply
    POST /keystores/{id}/entries/{alias}/renew, POST /keystores/{id}/entries/{alias}/update
    POST /keystores/{id}/entries/{alias}/renewal-request
    DELETE /keystores/{id}/entries/{alias}/renewal-request
    POST /keystores/{id}/renewal, DELETE /keystores/{id}/renewal

    POST /authorities, POST /authorities/{id}/crl, GET /profiles, POST /issued/{id}/release
    GET /authorities/{id}/acme, PUT /authorities/{id}/acme
    POST /authorities/{id}/acme/keys, DELETE /authorities/{id}/acme/keys/{keyId}
    POST /authorities/{id}/renew
    GET /acme-directories, POST /acme-directories, PUT /acme-directories/{id}, DELETE /acme-directories/{id}

    GET /servers, POST /servers, DELETE /servers/{id}, POST /servers/fetch
    POST /reviews, GET /reviews/{review}/check, POST /verify

    GET /audit, GET /audit/verify, GET /tokens, POST /tokens, DELETE /tokens/{id}`,
});

/** What a route that is open to a token needs in order to succeed. */
export const BODIES: Record<string, object> = {
  "POST /keystores/{id}/file": { format: "jks", password: PASSWORD },
  "POST /keystores/{id}/export": { alias: "web", kind: "key-and-chain-pem", password: PASSWORD },
  "POST /authorities/{authorityId}/certificates": { names: "new.own.test" },
  // It is revoked by then, but not yet for this reason.
  "POST /issued/revoke": { ids: ["ISSUED_ID"], reason: "keyCompromise" },
  "POST /issued/{id}/bundle": { format: "pem", single: true },
};
