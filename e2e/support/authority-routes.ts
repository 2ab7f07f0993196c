/**
 * Every action and API operation, and what it is asked to do to an authority. Those that cannot
 * touch one are listed too, so that a new route fails the test until someone has thought about it.
 */
import { COPY_PASSWORD as password } from "../../testing/key-copies";

/** `key`: an admin who has just signed in, never a token. `admin`: an admin or an admin's token. */
export type Needs = "key" | "admin";

interface Route {
  action?: string;
  operation?: string;
  needs: Needs;
  /** The fields of each attempt. */
  attempts: Record<string, string>[];
}

export interface Scene {
  authorityId: string;
  /** The authority's own keystore, and others that hold a copy of its key under the alias "ca". */
  home: string;
  copies: string[];
  /** An ordinary keystore. */
  own: string;
  /** An intermediate's certificate, on hold, with its generated key still waiting. */
  intermediateId: string;
  reply: string;
  keyAndCertificate: string;
  /** A keystore file, in base64. */
  file: string;
  crl: string;
}

export function authorityRoutes(scene: Scene): Route[] {
  const { authorityId, home, copies, own, intermediateId } = scene;
  const entry = "/keystores/{id}/entries/{alias}";
  const inEachCopy = (...variants: object[]) =>
    [home, ...copies].flatMap((id) => variants.map((fields) => ({ id, password, ...fields })));
  const editingHome = (
    action: string,
    operation: string | undefined,
    fields: object = {},
  ): Route => ({
    action,
    operation,
    needs: "admin",
    attempts: [{ id: home, password, ...fields }],
  });
  const only = (
    action: string | undefined,
    operation: string | undefined,
    ...attempts: object[]
  ): Route => ({ action, operation, needs: "admin", attempts });
  const keyFiles = [
    "key-pem",
    "key-der",
    "key-and-chain-pem",
    "encrypted-key-pem",
    "pkcs12-modern",
    "jks",
  ];
  const id = authorityId;
  return [
    // Its key leaving.
    {
      operation: "GET /keystores/{id}/file",
      needs: "key",
      attempts: [home, ...copies].flatMap((id) => [{ id }, { id, revision: "1" }]),
    },
    {
      action: "downloadKeystore",
      operation: "POST /keystores/{id}/file",
      needs: "key",
      attempts: inEachCopy({}, { format: "jceks" }, { newPassword: password }),
    },
    {
      action: "convertKeystore",
      needs: "key",
      attempts: inEachCopy({ intent: "download", format: "jks" }),
    },
    {
      action: "exportEntries",
      operation: "POST /keystores/{id}/export",
      needs: "key",
      attempts: inEachCopy(
        ...keyFiles.map((kind) => ({ alias: "ca", kind, filePassword: password })),
      ),
    },
    {
      action: "copyEntries",
      needs: "key",
      attempts: [home, ...copies].map((source) => ({
        id: own,
        password,
        source,
        sourcePassword: password,
        otherClashes: "keep-both",
      })),
    },

    // Its key signing, outside the record of what it issued.
    only("createRequest", `POST ${entry}/request`, ...inEachCopy({ alias: "ca", subject: "x" })),
    only("selfSign", undefined, ...inEachCopy({ alias: "ca" })),
    only(
      "generateKeyPair",
      "POST /keystores/{id}/key-pairs",
      { id: home, password, alias: "new", subject: "x" },
      ...inEachCopy({ alias: "leaf", subject: "x", signer: "ca" }),
    ),

    // Its keystore changing.
    editingHome("importKeyPair", "POST /keystores/{id}/key-pairs/import", {
      alias: "other",
      keyText: scene.keyAndCertificate,
    }),
    editingHome("importReply", `POST ${entry}/reply`, { alias: "ca", text: scene.reply }),
    editingHome("finishRenewal", undefined, { alias: "ca", text: scene.reply }),
    editingHome("renewEntry", `POST ${entry}/renew`, { alias: "ca", authorityId }),
    editingHome("requestRenewal", `POST ${entry}/renewal-request`, { alias: "ca" }),
    only("cancelRenewal", `DELETE ${entry}/renewal-request`, { id: home, alias: "ca" }),
    editingHome("adoptRenewal", `POST ${entry}/update`, {
      alias: "ca",
      source: own,
      sourceAlias: "ca",
    }),
    editingHome("manageKeystore", "POST /keystores/{id}/renewal", {
      aliases: "ca",
      understood: "true",
    }),
    only("stopManaging", "DELETE /keystores/{id}/renewal", { id: home }),
    editingHome("repairChain", undefined, { alias: "ca" }),
    editingHome("generateSecret", undefined, { alias: "secret" }),
    editingHome("storePassphrase", undefined, { alias: "phrase", passphrase: "text" }),
    editingHome("changeKeyPassword", undefined, { alias: "ca" }),
    editingHome("changePassword", undefined, { newPassword: password }),
    editingHome("convertKeystore", undefined, { format: "jks" }),
    editingHome("cloneEntry", undefined, { from: "ca", alias: "clone" }),
    editingHome("renameEntry", undefined, { from: "ca", alias: "renamed" }),
    only(undefined, `PATCH ${entry}`, { id: home, password, alias: "ca", newAlias: "renamed" }),
    editingHome("deleteEntries", `DELETE ${entry}`, { alias: "ca" }),
    editingHome("copyEntries", undefined, { source: own, sourcePassword: password }),
    editingHome("trust", "POST /keystores/{id}/certificates", { review: own, certificates: "0" }),
    editingHome("installIssued", "POST /keystores/{id}/issued", { issuedId: intermediateId }),
    editingHome("uploadRevision", "POST /keystores/{id}/revisions", { file: scene.file }),
    editingHome("restoreRevision", undefined, { number: "1" }),
    editingHome("purgeRevisions", undefined),
    only("restrictKeystore", undefined, { id: home, restricted: "true" }),
    only("renameKeystore", "PATCH /keystores/{id}", { id: home, name: "Renamed" }),
    only("deleteKeystore", "DELETE /keystores/{id}", { id: home, name: "Home" }),

    // Certificates that are authorities.
    only("issue", "POST /authorities/{authorityId}/certificates", {
      authorityId,
      profile: "intermediate-ca",
      commonName: "Mine",
    }),
    only(
      "renew",
      "POST /issued/{id}/renew",
      { id: intermediateId },
      { id: intermediateId, newKey: "true" },
    ),
    only("release", "POST /issued/{id}/release", { id: intermediateId }),
    only("revoke", "POST /issued/{id}/revoke", { id: intermediateId, reason: "cACompromise" }),
    only("revokeMany", "POST /issued/revoke", { ids: intermediateId, reason: "cACompromise" }),

    // The authority itself.
    only("createAuthority", "POST /authorities", {
      kind: "intermediate",
      parentId: id,
      name: "Mine",
      password,
    }),
    only("adoptAuthority", undefined, {
      keystoreId: copies[0],
      alias: "ca",
      keystorePassword: password,
    }),
    only("adoptFromToken", undefined, { token: "vault", pin: password, alias: "ca" }),
    only("certifyAuthority", undefined, { id, text: scene.reply, keystorePassword: password }),
    only("renewAuthority", "POST /authorities/{id}/renew", { id, keystorePassword: password }),
    only("requestAuthorityRenewal", undefined, { id, keystorePassword: password }),
    only("importCrl", undefined, { id, crl: scene.crl }),
    only("takeOffline", undefined, { id }),
    only("takeOnline", undefined, { id, keystorePassword: password }),
    only("configureAuthority", undefined, { id, name: "Renamed", retired: "true" }),
    only("configureAcme", "PUT /authorities/{id}/acme", { id, allowedNames: "corp.test" }),
    only("createBindingKey", "POST /authorities/{id}/acme/keys", { id, name: "Mine" }),
    only("deleteBindingKey", "DELETE /authorities/{id}/acme/keys/{keyId}", { id, keyId: id }),
    only("blockAcmeAccount", undefined, { id, accountId: id }),
    only("unblockAcmeAccount", undefined, { id, accountId: id }),
    only("deleteAuthority", undefined, { id, name: "Outside" }),
  ];
}

/** These give out a waiting key only to whoever asked for it, which the test tries on its own. */
export const HELD_KEY_ROUTES = ["downloadBundle", "discardKey", "POST /issued/{id}/bundle"];

/** Each reads only public facts, is meant for operators, or concerns something else. */
export const HARMLESS_ROUTES = `
  signIn, join, signOut, confirmPassword, changeOwnPassword, offerSecondFactor, turnOnSecondFactor
  turnOffSecondFactor, createToken, extendToken, revokeToken, invite, withdrawInvitation, changeRole
  disablePerson, enablePerson, resetPassword, verifyHistory, loadSamples, removeSamples
  joinByProvider, renewRecoveryCodes, linkAccount, endOwnSignIns, inviteToLink, endSignIns
  handOverToken, testSso, switchOnSso, switchOffSso, saveSignInRules
  saveDirectory, testDns, removeDirectory
  saveProfile, deleteProfile, saveNetwork, saveThresholds, saveWebhook, saveEmail, removeChannel
  sendTest, inspect, verify, compare, fetchServer, startReview, createTruststore, compareFingerprint
  watchServer, recheckServer, unwatchServer, uploadKeystore, createKeystore, unlockKeystore
  createFromFiles, reviewFiles, setAside, bringBack
  previewRenewal, renewSoon, GET /keystores/{id}/renewal
  lockKeystore, unlockKey, revealSecret, publishCrl
  forgetHost, tieServer, untieServer
  GET /keystores, GET /keystores/{id}, GET /keystores/{id}/revisions, GET /keystores/{id}/entries
  GET /keystores/{id}/entries/{alias}, POST /keystores, POST /keystores/empty
  GET /authorities/{id}/acme
  GET /acme-directories, POST /acme-directories, PUT /acme-directories/{id}, DELETE /acme-directories/{id}
  GET /authorities, GET /authorities/{id}, POST /authorities/{id}/crl, GET /profiles, GET /issued
  GET /issued/{id}, GET /certificates, GET /audit, GET /audit/verify, POST /verify, GET /servers
  GET /tokens, POST /tokens, DELETE /tokens/{id}
  POST /servers, DELETE /servers/{id}, POST /servers/fetch, POST /reviews, GET /reviews/{review}/check`
  .trim()
  .split(/\s*[,\n]\s*/);
