/** The least role for every way into the server. Written out here, apart from the code that enforces it. */
export const ROLES = ["stranger", "viewer", "operator", "admin"] as const;
export type Role = (typeof ROLES)[number];

/** Turns lists of names into a map from each name to the key of its list. */
export function byName<Key extends string = Role>(lists: Partial<Record<Key, string>>) {
  return new Map(
    Object.entries(lists).flatMap(([key, names]) =>
      names
        .trim()
        .split(/\s*[,\n]\s*/)
        .filter(Boolean)
        .map((name) => [name, key as Key] as const),
    ),
  );
}

/** Server actions, without the `Action` that ends each name. */
export const ACTIONS = byName({
  stranger: "signIn, join, joinByProvider",
  viewer: `
    signOut, confirmPassword, changeOwnPassword, turnOnSecondFactor, turnOffSecondFactor
    renewRecoveryCodes, linkAccount, endOwnSignIns
    offerSecondFactor, createToken, extendToken, revokeToken, inspect, verify, compare, downloadKeystore, exportEntries`,
  operator: `
    uploadKeystore, createKeystore, unlockKeystore, lockKeystore, convertKeystore, copyEntries
    changePassword, renameKeystore, deleteKeystore, restoreRevision, uploadRevision
    generateKeyPair, importKeyPair, generateSecret, storePassphrase, createRequest, importReply
    selfSign, revealSecret, unlockKey, changeKeyPassword, renameEntry, cloneEntry, deleteEntries
    previewRenewal, renewEntry, requestRenewal, finishRenewal, cancelRenewal, adoptRenewal, renewSoon
    forgetHost, tieServer, untieServer
    issue, renew, revoke, revokeMany, release, downloadBundle, installIssued, discardKey, publishCrl
    createFromFiles, reviewFiles, setAside, bringBack, repairChain
    fetchServer, startReview, createTruststore, compareFingerprint, trust
    watchServer, recheckServer, unwatchServer`,
  admin: `
    invite, withdrawInvitation, changeRole, disablePerson, enablePerson, resetPassword
    inviteToLink, endSignIns, handOverToken, testSso, switchOnSso, switchOffSso, saveSignInRules
    manageKeystore, stopManaging
    restrictKeystore, purgeRevisions, verifyHistory, loadSamples, removeSamples
    createAuthority, adoptAuthority, adoptFromToken, certifyAuthority, configureAuthority, deleteAuthority
    renewAuthority, requestAuthorityRenewal
    importCrl, takeOnline, takeOffline, saveProfile, deleteProfile
    configureAcme, createBindingKey, deleteBindingKey, blockAcmeAccount, unblockAcmeAccount
    saveDirectory, testDns, removeDirectory
    saveNetwork, saveThresholds, saveWebhook, saveEmail, removeChannel, sendTest`,
});

export const PAGES = byName({
  stranger: "/sign-in, /setup",
  viewer: `
    /sign-in/confirmed
    /, /tasks, /audit, /settings, /inspect, /verify, /servers, /servers/[id], /issued, /issued/[id]
    /keystores/[id]/hosts, /keystores/[id]/renewal, /keystores/[id]/renewed
    /certificates, /certificates/[sha256], /certificates/compare
    /keystores, /keystores/[id], /keystores/[id]/entry, /keystores/[id]/history
    /authorities, /authorities/[id], /authorities/[id]/crl, /authorities/[id]/history
    /authorities/[id]/acme`,
  operator: `
    /keystores/new, /keystores/upload, /keystores/[id]/convert, /keystores/[id]/copy
    /keystores/[id]/renew, /keystores/[id]/settings, /issue, /trust, /trust/[id]`,
  admin: `
    /authorities/new, /authorities/adopt, /authorities/[id]/renew, /authorities/[id]/settings
    /settings/people/[id], /settings/sign-in
    /settings/people, /settings/profiles, /settings/acme, /settings/alerts, /settings/network`,
});

/** The routes of each mount that answers ahead of Next. Those of the API are in `OPERATIONS`. */
export const MOUNTS = {
  API_MOUNT: byName({ stranger: "GET /api/v1/openapi.json" }),
  ACME_MOUNT: byName({ stranger: "GET /acme/[id]/directory" }),
  HEALTH_MOUNT: byName({ stranger: "GET /api/health" }),
  METRICS_MOUNT: byName({ viewer: "GET /api/metrics" }),
  OCSP_MOUNT: byName({ stranger: "GET /pki/[id]/ocsp/[request], POST /pki/[id]/ocsp" }),
  PKI_MOUNT: byName({ stranger: "GET /pki/[id]/[file]" }),
  PROGRESS_MOUNT: byName({ viewer: "GET /keystores/progress" }),
};

export const ROUTES = new Map([
  ...byName({
    stranger: "GET /sign-in/sso, GET /sign-in/sso/callback",
    viewer:
      "GET /audit/export, GET /certificates/export, GET /servers/export, GET /certificates/find",
  }),
  ...Object.values(MOUNTS).flatMap((routes) => [...routes]),
]);

/** Under /api/v1. */
export const OPERATIONS = byName({
  viewer: `
    GET /keystores, GET /keystores/{id}, GET /keystores/{id}/revisions, GET /keystores/{id}/entries
    GET /keystores/{id}/entries/{alias}, GET /keystores/{id}/file, POST /keystores/{id}/file
    POST /keystores/{id}/export, GET /authorities, GET /authorities/{id}, GET /profiles
    GET /authorities/{id}/acme
    GET /issued, GET /issued/{id}, GET /certificates, GET /servers, GET /audit, POST /verify
    GET /keystores/{id}/renewal
    GET /tokens, POST /tokens, DELETE /tokens/{id}`,
  operator: `
    POST /keystores, POST /keystores/empty, PATCH /keystores/{id}, DELETE /keystores/{id}
    POST /keystores/{id}/revisions, POST /keystores/{id}/certificates, POST /keystores/{id}/issued
    POST /keystores/{id}/key-pairs, POST /keystores/{id}/key-pairs/import
    PATCH /keystores/{id}/entries/{alias}, DELETE /keystores/{id}/entries/{alias}
    POST /keystores/{id}/entries/{alias}/request, POST /keystores/{id}/entries/{alias}/reply
    POST /keystores/{id}/entries/{alias}/renew, POST /keystores/{id}/entries/{alias}/update
    POST /keystores/{id}/entries/{alias}/renewal-request
    DELETE /keystores/{id}/entries/{alias}/renewal-request
    POST /authorities/{id}/crl, POST /authorities/{authorityId}/certificates
    POST /issued/{id}/bundle, POST /issued/{id}/renew, POST /issued/{id}/revoke, POST /issued/revoke
    POST /issued/{id}/release, POST /servers/fetch, POST /servers, DELETE /servers/{id}
    GET /acme-directories
    POST /reviews, GET /reviews/{review}/check`,
  admin: `
    POST /authorities/{id}/renew
    POST /acme-directories, PUT /acme-directories/{id}, DELETE /acme-directories/{id}
    POST /authorities, GET /audit/verify, POST /keystores/{id}/renewal, DELETE /keystores/{id}/renewal, PUT /authorities/{id}/acme
    POST /authorities/{id}/acme/keys, DELETE /authorities/{id}/acme/keys/{keyId}`,
});
