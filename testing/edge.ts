/** The services as a form or script reaches them: with raw fields, which are parsed on the way in. */
import * as accountsCredentials from "@/lib/server/access/accounts/credentials";
import * as invitations from "@/lib/server/access/accounts/invitations";
import * as people from "@/lib/server/access/accounts/people";
import * as secondFactor from "@/lib/server/access/accounts/second-factor";
import * as serviceAccounts from "@/lib/server/access/accounts/service-accounts";
import * as sessions from "@/lib/server/access/accounts/sessions";
import * as tokens from "@/lib/server/access/accounts/tokens";
import * as auditExport from "@/lib/server/access/audit/export";
import * as auditHistory from "@/lib/server/access/audit/history";
import * as auditVerify from "@/lib/server/access/audit/verify";
import { acceptInput } from "@/lib/server/access/change";
import * as outbox from "@/lib/server/alerts/outbox";
import * as alertsSettings from "@/lib/server/alerts/settings";
import * as authoritiesInputs from "@/lib/server/authorities/inputs";
import * as paging from "@/lib/server/base/paging";
import * as adopt from "@/lib/server/hierarchy/adopt";
import * as create from "@/lib/server/hierarchy/create";
import * as authorityRenewal from "@/lib/server/renewal/renew-authority";
import * as manage from "@/lib/server/hierarchy/manage";
import * as compare from "@/lib/server/inventory/compare";
import * as details from "@/lib/server/inventory/details";
import * as inventory from "@/lib/server/inventory/inventory";
import * as issued from "@/lib/server/inventory/issued";
import * as quickFind from "@/lib/server/inventory/quick-find";
import * as delivery from "@/lib/server/issuing/delivery";
import * as heldKeys from "@/lib/server/issuing/held-keys";
import * as issue from "@/lib/server/issuing/issue";
import * as order from "@/lib/server/issuing/order";
import * as preview from "@/lib/server/issuing/preview";
import * as profiles from "@/lib/server/issuing/profiles";
import * as renew from "@/lib/server/issuing/renew";
import * as keystoresAccess from "@/lib/server/keystores/access";
import * as keystoresCatalog from "@/lib/server/keystores/catalog";
import * as copying from "@/lib/server/keystores/copying";
import * as downloads from "@/lib/server/keystores/downloads";
import * as entries from "@/lib/server/keystores/entries";
import * as keystoresHistory from "@/lib/server/keystores/history";
import * as keystoresInputs from "@/lib/server/keystores/inputs";
import * as keyPairs from "@/lib/server/keystores/key-pairs";
import * as keystores from "@/lib/server/keystores/keystores";
import * as replies from "@/lib/server/keystores/replies";
import * as secrets from "@/lib/server/keystores/secrets";
import * as unlock from "@/lib/server/keystores/unlock";
import * as restore from "@/lib/server/operations/backup/restore";
import * as crl from "@/lib/server/revocation/crl";
import * as revoke from "@/lib/server/revocation/revoke";
import * as network from "@/lib/server/servers/network";
import * as watching from "@/lib/server/servers/watching";
import * as ssoSettings from "@/lib/server/sso/settings";
import * as ssoTrial from "@/lib/server/sso/trial";
import { WIRING } from "@/lib/server/start";
import * as confirm from "@/lib/server/trust/confirm";
import * as copies from "@/lib/server/trust/copies";
import * as reviewView from "@/lib/server/trust/review-view";
import * as reviews from "@/lib/server/trust/reviews";
import * as truststoreCheck from "@/lib/server/trust/truststore-check";
import * as trustVerify from "@/lib/server/trust/verify";

/** `position` is that of the input among the service's arguments. */
export function throughEdge(action, schema, service, position = 1) {
  return async (...args) => {
    args[position] = await acceptInput(args[0], action, schema, args[position] ?? {});
    return service(...args);
  };
}

export const invite = throughEdge("user.invite", invitations.inviteInput, invitations.invite);
export const acceptInvitation = throughEdge(
  "account.join",
  invitations.joinInput,
  invitations.acceptInvitation,
);
export const addPerson = throughEdge("user.add", people.newPersonInput, people.addPerson);
export const resetPassword = throughEdge(
  "user.reset",
  people.passwordResetInput,
  people.resetPassword,
);
export const changeRole = throughEdge("user.role", people.roleChangeInput, people.changeRole);
export const changeOwnPassword = throughEdge(
  "account.password",
  people.ownPasswordInput,
  people.changeOwnPassword,
);
export const setDisabled = throughEdge(
  "user.disable",
  accountsCredentials.byEmailInput,
  people.setDisabled,
);
export const turnOnSecondFactor = throughEdge(
  "account.totp-on",
  secondFactor.secondFactorInput,
  secondFactor.turnOnSecondFactor,
);
export const confirmPassword = throughEdge(
  "account.confirm",
  sessions.confirmationInput,
  sessions.confirmPassword,
);
export const signIn = throughEdge("account.sign-in", sessions.signInInput, sessions.signIn);
export const createToken = throughEdge("token.create", tokens.newTokenInput, tokens.createToken);
export const extendToken = throughEdge("token.extend", tokens.extensionInput, tokens.extendToken);
export const revokeToken = throughEdge("token.revoke", tokens.tokenIdInput, tokens.revokeToken);
export const exportEvents = throughEdge(
  "audit.export",
  auditExport.historyExportInput,
  auditExport.exportEvents,
);
export const listEvents = throughEdge(
  "audit.read",
  auditHistory.historyFilter,
  auditHistory.listEvents,
);
export const verifyHistory = throughEdge(
  "audit.verify",
  auditVerify.historyCheckInput,
  auditVerify.verifyHistory,
);
export const listAlerts = throughEdge("alerts.read", paging.pageQuery, outbox.listAlerts);
export const sendTestAlert = throughEdge(
  "alerts.test",
  alertsSettings.channelInput,
  outbox.sendTestAlert,
);
export const saveWebhook = throughEdge(
  "alerts.configure",
  alertsSettings.webhookInput,
  alertsSettings.saveWebhook,
);
export const saveThresholds = throughEdge(
  "alerts.configure",
  alertsSettings.thresholdsInput,
  alertsSettings.saveThresholds,
);
export const saveEmail = throughEdge(
  "alerts.configure",
  alertsSettings.mailSettingsInput,
  alertsSettings.saveEmail,
);
export const renewAuthority = throughEdge(
  "authority.renew",
  authorityRenewal.authorityRenewalInput,
  authorityRenewal.renewAuthority,
);
export const requestAuthorityRenewal = throughEdge(
  "authority.request-renewal",
  authoritiesInputs.authorityUnlockInput,
  authorityRenewal.requestAuthorityRenewal,
);
export const adoptAuthority = throughEdge(
  "authority.adopt",
  adopt.adoptionInput,
  adopt.adoptAuthority,
);
export const certifyAuthority = throughEdge(
  "authority.certify",
  adopt.certificationInput,
  adopt.certifyAuthority,
);
export const createAuthority = throughEdge(
  "authority.create",
  create.newAuthorityInput,
  create.createAuthority,
);
export const takeOffline = throughEdge(
  "authority.offline",
  authoritiesInputs.byIdInput,
  manage.takeOffline,
);
export const takeOnline = throughEdge(
  "authority.online",
  authoritiesInputs.authorityUnlockInput,
  manage.takeOnline,
);
export const deleteAuthority = throughEdge(
  "authority.delete",
  manage.authorityDeletionInput,
  manage.deleteAuthority,
);
export const configureAuthority = throughEdge(
  "authority.configure",
  manage.authoritySettingsInput,
  manage.configureAuthority,
);
export const readComparedPair = throughEdge(
  "certificate.read",
  compare.pairInput,
  compare.readComparedPair,
);
export const describeCertificate = throughEdge(
  "certificate.read",
  details.certificateQuery,
  details.describeCertificate,
);
export const listInventory = throughEdge(
  "certificate.read",
  inventory.inventoryQuery,
  inventory.listInventory,
);
export const inventoryCsv = throughEdge(
  "certificate.read",
  inventory.inventoryQuery,
  inventory.inventoryCsv,
);
export const listIssued = throughEdge("authority.read", issued.issuedQuery, issued.listIssued);
export const findEverything = throughEdge(
  "certificate.read",
  quickFind.quickFindQuery,
  quickFind.findEverything,
);
export const downloadBundle = throughEdge(
  "certificate.download",
  delivery.bundleInput,
  delivery.downloadBundle,
);
export const installIssued = throughEdge(
  "certificate.install",
  delivery.installInput,
  delivery.installIssued,
);
export const discardHeldKey = throughEdge(
  "certificate.discard-key",
  authoritiesInputs.byIdInput,
  heldKeys.discardHeldKey,
);
export const issueCertificate = throughEdge(
  "certificate.issue",
  order.issueInput,
  issue.issueCertificate,
);
export const previewCertificate = throughEdge(
  "certificate.preview",
  order.issueInput,
  preview.previewCertificate,
);
export const saveProfile = throughEdge("profile.save", profiles.profileInput, profiles.saveProfile);
export const deleteProfile = throughEdge(
  "profile.delete",
  authoritiesInputs.byIdInput,
  profiles.deleteProfile,
);
export const renewCertificate = throughEdge(
  "certificate.renew",
  renew.renewInput,
  renew.renewCertificate,
);
export const restrictKeystore = throughEdge(
  "keystore.restrict",
  keystoresAccess.restrictionInput,
  keystoresAccess.restrictKeystore,
);
export const listKeystores = throughEdge(
  "keystore.read",
  keystoresCatalog.keystoreQuery,
  keystoresCatalog.listKeystores,
);
export const listEntries = throughEdge(
  "keystore.read",
  keystoresCatalog.entryQuery,
  keystoresCatalog.listEntries,
  2,
);
export const copyEntries = throughEdge("keystore.merge", copying.copyingInput, copies.copyEntries);
export const downloadKeystore = throughEdge(
  "keystore.download",
  downloads.downloadInput,
  downloads.downloadKeystore,
);
export const exportFromKeystore = throughEdge(
  "entry.export",
  downloads.exportInput,
  downloads.exportFromKeystore,
);
export const deleteStoredEntries = throughEdge(
  "entry.delete",
  entries.deletionInput,
  entries.deleteStoredEntries,
);
export const changeKeystorePassword = throughEdge(
  "keystore.password",
  entries.passwordChangeInput,
  entries.changeKeystorePassword,
);
export const renameStoredEntry = throughEdge(
  "entry.rename",
  entries.renamingInput,
  entries.renameStoredEntry,
);
export const purgeRevisions = throughEdge(
  "revision.purge",
  keystoresInputs.keystoreInput,
  keystoresHistory.purgeRevisions,
);
export const listRevisions = throughEdge(
  "keystore.read",
  paging.pageQuery,
  keystoresHistory.listRevisions,
  2,
);
export const uploadRevision = throughEdge(
  "revision.upload",
  keystoresHistory.revisionUploadInput,
  keystoresHistory.uploadRevision,
);
export const restoreRevision = throughEdge(
  "revision.restore",
  keystoresHistory.restorationInput,
  keystoresHistory.restoreRevision,
);
export const importKeyPair = throughEdge(
  "key.import",
  keyPairs.keyImportInput,
  keyPairs.importKeyPair,
);
export const generateStoredKeyPair = throughEdge(
  "key.generate",
  keyPairs.newKeyPairInput,
  keyPairs.generateStoredKeyPair,
);
export const selfSignStoredKey = throughEdge(
  "key.self-sign",
  keyPairs.selfSigningInput,
  keyPairs.selfSignStoredKey,
);
export const createStoredRequest = throughEdge(
  "key.request",
  keyPairs.newRequestInput,
  keyPairs.createStoredRequest,
);
export const uploadKeystore = throughEdge(
  "keystore.upload",
  keystores.uploadInput,
  keystores.uploadKeystore,
);
export const deleteKeystore = throughEdge(
  "keystore.delete",
  keystores.keystoreDeletionInput,
  keystores.deleteKeystore,
);
export const createEmptyKeystore = throughEdge(
  "keystore.create",
  keystores.newKeystoreInput,
  keystores.createEmptyKeystore,
);
export const importStoredReply = throughEdge(
  "key.reply",
  replies.replyInput,
  replies.importStoredReply,
);
export const renameKeystore = throughEdge(
  "keystore.rename",
  keystores.keystoreNameInput,
  keystores.renameKeystore,
);
export const generateStoredSecret = throughEdge(
  "secret.generate",
  secrets.newSecretKeyInput,
  secrets.generateStoredSecret,
);
export const lockKeystore = throughEdge(
  "keystore.lock",
  keystoresInputs.keystoreInput,
  unlock.lockKeystore,
);
export const unlockEntryKey = throughEdge(
  "key.unlock",
  keystoresInputs.entryInput,
  unlock.unlockEntryKey,
);
export const unlockKeystore = throughEdge(
  "keystore.unlock",
  keystoresInputs.keystoreInput,
  unlock.unlockKeystore,
);
export const publishCrl = throughEdge(
  "crl.publish",
  authoritiesInputs.authorityUnlockInput,
  crl.publishCrl,
);
export const releaseCertificate = throughEdge(
  "certificate.release",
  revoke.releaseInput,
  revoke.releaseCertificate,
);
export const revokeCertificates = throughEdge(
  "certificate.revoke",
  revoke.revokeManyInput,
  revoke.revokeCertificates,
);
export const revokeCertificate = throughEdge(
  "certificate.revoke",
  revoke.revokeInput,
  revoke.revokeCertificate,
);
export const saveNetworkSettings = throughEdge(
  "network.configure",
  network.networkInput,
  network.saveNetworkSettings,
);
export const recheckServer = throughEdge(
  "server.recheck",
  watching.watchedServerInput,
  watching.recheckServer,
);
export const watchServer = throughEdge("server.watch", watching.watchInput, watching.watchServer);
export const readWatchedServer = throughEdge(
  "server.read",
  watching.watchedServerInput,
  watching.readWatchedServer,
);
export const listWatchedServers = throughEdge(
  "server.read",
  watching.watchedQuery,
  watching.listWatchedServers,
);
export const compareFingerprint = throughEdge(
  "review.read",
  confirm.fingerprintInput,
  confirm.compareFingerprint,
);
export const trustReviewed = throughEdge(
  "certificate.trust",
  confirm.trustInput,
  confirm.trustReviewed,
);
export const describeReview = throughEdge(
  "review.read",
  reviewView.reviewQuery,
  reviewView.describeReview,
);
export const startReview = throughEdge(
  "certificate.review",
  reviews.reviewInput,
  reviews.startReview,
);
export const fetchServer = throughEdge(
  "server.fetch",
  reviews.fetchServerInput,
  reviews.fetchServer,
);
export const checkTruststore = throughEdge(
  "review.read",
  truststoreCheck.truststoreCheckInput,
  truststoreCheck.checkTruststore,
);
export const verifyChain = throughEdge(
  "certificate.verify",
  trustVerify.verifyInput,
  trustVerify.verifyChain,
);

export const restoreBackup = (config, file, passphrase) =>
  restore.restoreBackup(config, file, passphrase, WIRING);
export const handOverToken = throughEdge(
  "token.hand-over",
  serviceAccounts.handOverInput,
  serviceAccounts.handOverToken,
);
export const beginTrial = throughEdge(
  "sso.propose",
  ssoTrial.connectionInput,
  ssoTrial.beginTrial,
  2,
);
export const saveSignInRules = throughEdge(
  "sso.policy",
  ssoSettings.signInRulesInput,
  ssoSettings.saveSignInRules,
);
