-- CreateTable
CREATE TABLE "User" (
    "id" TEXT NOT NULL PRIMARY KEY,
    "email" TEXT NOT NULL,
    "role" TEXT NOT NULL,
    "passwordHash" TEXT NOT NULL,
    "disabled" BOOLEAN NOT NULL DEFAULT false,
    "totpSecret" BLOB,
    "totpStep" INTEGER NOT NULL DEFAULT 0,
    "createdAt" DATETIME NOT NULL DEFAULT CURRENT_TIMESTAMP
);

-- CreateTable
CREATE TABLE "Session" (
    "id" TEXT NOT NULL PRIMARY KEY,
    "tokenHash" TEXT NOT NULL,
    "userId" TEXT NOT NULL,
    "authenticatedAt" DATETIME NOT NULL,
    "expiresAt" DATETIME NOT NULL,
    CONSTRAINT "Session_userId_fkey" FOREIGN KEY ("userId") REFERENCES "User" ("id") ON DELETE CASCADE ON UPDATE CASCADE
);

-- CreateTable
CREATE TABLE "Invitation" (
    "id" TEXT NOT NULL PRIMARY KEY,
    "tokenHash" TEXT NOT NULL,
    "email" TEXT,
    "role" TEXT NOT NULL,
    "expiresAt" DATETIME NOT NULL
);

-- CreateTable
CREATE TABLE "ApiToken" (
    "id" TEXT NOT NULL PRIMARY KEY,
    "tokenHash" TEXT NOT NULL,
    "name" TEXT NOT NULL,
    "role" TEXT NOT NULL,
    "userId" TEXT NOT NULL,
    "createdAt" DATETIME NOT NULL DEFAULT CURRENT_TIMESTAMP,
    "expiresAt" DATETIME NOT NULL,
    "lastUsedAt" DATETIME,
    CONSTRAINT "ApiToken_userId_fkey" FOREIGN KEY ("userId") REFERENCES "User" ("id") ON DELETE CASCADE ON UPDATE CASCADE
);

-- CreateTable
CREATE TABLE "Attempt" (
    "subject" TEXT NOT NULL PRIMARY KEY,
    "count" INTEGER NOT NULL,
    "resetsAt" DATETIME NOT NULL
);

-- CreateTable
CREATE TABLE "Authority" (
    "id" TEXT NOT NULL PRIMARY KEY,
    "name" TEXT NOT NULL,
    "keystoreId" TEXT NOT NULL,
    "publicKeySha256" TEXT NOT NULL,
    "certificateId" TEXT NOT NULL,
    "chain" BLOB NOT NULL,
    "request" BLOB,
    "sealedKey" BLOB,
    "retired" BOOLEAN NOT NULL DEFAULT false,
    "revoked" BOOLEAN NOT NULL DEFAULT false,
    "profiles" TEXT NOT NULL DEFAULT '',
    "crlDays" INTEGER NOT NULL,
    "crlNumber" TEXT NOT NULL DEFAULT '0',
    "crlChanges" INTEGER NOT NULL DEFAULT 0,
    "crlDueAt" DATETIME,
    "createdAt" DATETIME NOT NULL DEFAULT CURRENT_TIMESTAMP,
    CONSTRAINT "Authority_keystoreId_fkey" FOREIGN KEY ("keystoreId") REFERENCES "Keystore" ("id") ON DELETE RESTRICT ON UPDATE CASCADE,
    CONSTRAINT "Authority_certificateId_fkey" FOREIGN KEY ("certificateId") REFERENCES "Certificate" ("sha256") ON DELETE RESTRICT ON UPDATE CASCADE
);

-- CreateTable
CREATE TABLE "Crl" (
    "authorityId" TEXT NOT NULL PRIMARY KEY,
    "number" TEXT NOT NULL,
    "changes" INTEGER NOT NULL,
    "entryCount" INTEGER NOT NULL,
    "thisUpdate" DATETIME NOT NULL,
    "nextUpdate" DATETIME NOT NULL,
    "der" BLOB NOT NULL,
    CONSTRAINT "Crl_authorityId_fkey" FOREIGN KEY ("authorityId") REFERENCES "Authority" ("id") ON DELETE CASCADE ON UPDATE CASCADE
);

-- CreateTable
CREATE TABLE "IssuedCertificate" (
    "id" TEXT NOT NULL PRIMARY KEY,
    "authorityId" TEXT NOT NULL,
    "serial" TEXT NOT NULL,
    "certificateId" TEXT NOT NULL,
    "profileId" TEXT NOT NULL,
    "issuedBy" TEXT NOT NULL,
    "issuedAt" DATETIME NOT NULL DEFAULT CURRENT_TIMESTAMP,
    "notAfter" DATETIME NOT NULL,
    "revokedAt" DATETIME,
    "reason" TEXT,
    "renewedById" TEXT,
    "renewalOfId" TEXT,
    CONSTRAINT "IssuedCertificate_authorityId_fkey" FOREIGN KEY ("authorityId") REFERENCES "Authority" ("id") ON DELETE CASCADE ON UPDATE CASCADE,
    CONSTRAINT "IssuedCertificate_certificateId_fkey" FOREIGN KEY ("certificateId") REFERENCES "Certificate" ("sha256") ON DELETE RESTRICT ON UPDATE CASCADE
);

-- CreateTable
CREATE TABLE "InheritedRevocation" (
    "authorityId" TEXT NOT NULL,
    "serial" TEXT NOT NULL,
    "revokedAt" DATETIME NOT NULL,
    "reason" TEXT NOT NULL,

    PRIMARY KEY ("authorityId", "serial"),
    CONSTRAINT "InheritedRevocation_authorityId_fkey" FOREIGN KEY ("authorityId") REFERENCES "Authority" ("id") ON DELETE CASCADE ON UPDATE CASCADE
);

-- CreateTable
CREATE TABLE "HeldKey" (
    "publicKeySha256" TEXT NOT NULL PRIMARY KEY,
    "holder" TEXT NOT NULL,
    "sealed" BLOB NOT NULL,
    "expiresAt" DATETIME NOT NULL
);

-- CreateTable
CREATE TABLE "Profile" (
    "id" TEXT NOT NULL PRIMARY KEY,
    "name" TEXT NOT NULL,
    "kind" TEXT NOT NULL,
    "defaultDays" INTEGER NOT NULL,
    "maxDays" INTEGER,
    "allowedNames" TEXT NOT NULL
);

-- CreateTable
CREATE TABLE "Certificate" (
    "sha256" TEXT NOT NULL PRIMARY KEY,
    "sha1" TEXT NOT NULL,
    "md5" TEXT NOT NULL,
    "name" TEXT NOT NULL,
    "subject" TEXT NOT NULL,
    "subjectKey" TEXT NOT NULL,
    "issuer" TEXT NOT NULL,
    "issuerName" TEXT NOT NULL,
    "serial" TEXT NOT NULL,
    "notBefore" DATETIME NOT NULL,
    "notAfter" DATETIME NOT NULL,
    "keyLabel" TEXT NOT NULL,
    "publicKeySha256" TEXT NOT NULL,
    "weak" BOOLEAN NOT NULL,
    "isCa" BOOLEAN NOT NULL,
    "search" TEXT NOT NULL,
    "words" TEXT NOT NULL,
    "idle" BOOLEAN NOT NULL DEFAULT false,
    "alertedDays" INTEGER,
    "der" BLOB NOT NULL
);

-- CreateTable
CREATE TABLE "SearchTerm" (
    "term" TEXT NOT NULL,
    "certificateId" TEXT NOT NULL,

    PRIMARY KEY ("term", "certificateId"),
    CONSTRAINT "SearchTerm_certificateId_fkey" FOREIGN KEY ("certificateId") REFERENCES "Certificate" ("sha256") ON DELETE CASCADE ON UPDATE CASCADE
);

-- CreateTable
CREATE TABLE "Keystore" (
    "id" TEXT NOT NULL PRIMARY KEY,
    "name" TEXT NOT NULL,
    "nameSearch" TEXT NOT NULL,
    "revision" INTEGER NOT NULL,
    "format" TEXT NOT NULL,
    "entryCount" INTEGER NOT NULL,
    "holdsKeys" BOOLEAN NOT NULL,
    "needsPassword" BOOLEAN NOT NULL,
    "verified" BOOLEAN NOT NULL,
    "restricted" BOOLEAN NOT NULL DEFAULT false,
    "sample" BOOLEAN NOT NULL DEFAULT false,
    "createdAt" DATETIME NOT NULL DEFAULT CURRENT_TIMESTAMP,
    "updatedAt" DATETIME NOT NULL DEFAULT CURRENT_TIMESTAMP
);

-- CreateTable
CREATE TABLE "KeystoreMember" (
    "keystoreId" TEXT NOT NULL,
    "userId" TEXT NOT NULL,

    PRIMARY KEY ("keystoreId", "userId"),
    CONSTRAINT "KeystoreMember_keystoreId_fkey" FOREIGN KEY ("keystoreId") REFERENCES "Keystore" ("id") ON DELETE CASCADE ON UPDATE CASCADE,
    CONSTRAINT "KeystoreMember_userId_fkey" FOREIGN KEY ("userId") REFERENCES "User" ("id") ON DELETE CASCADE ON UPDATE CASCADE
);

-- CreateTable
CREATE TABLE "Revision" (
    "keystoreId" TEXT NOT NULL,
    "number" INTEGER NOT NULL,
    "format" TEXT NOT NULL,
    "size" INTEGER NOT NULL,
    "sha256" TEXT NOT NULL,
    "summary" TEXT NOT NULL,
    "author" TEXT NOT NULL,
    "createdAt" DATETIME NOT NULL DEFAULT CURRENT_TIMESTAMP,
    "changes" TEXT NOT NULL,
    "overview" TEXT NOT NULL,
    "entries" TEXT NOT NULL,
    "sealed" BLOB NOT NULL,

    PRIMARY KEY ("keystoreId", "number"),
    CONSTRAINT "Revision_keystoreId_fkey" FOREIGN KEY ("keystoreId") REFERENCES "Keystore" ("id") ON DELETE CASCADE ON UPDATE CASCADE
);

-- CreateTable
CREATE TABLE "Entry" (
    "keystoreId" TEXT NOT NULL,
    "alias" TEXT NOT NULL,
    "aliasSearch" TEXT NOT NULL,
    "kind" TEXT NOT NULL,
    "trusted" BOOLEAN NOT NULL,
    "ownPassword" BOOLEAN NOT NULL,
    "createdAt" DATETIME,
    "algorithm" TEXT NOT NULL,
    "certificateId" TEXT,
    "chain" TEXT NOT NULL,
    "notAfter" DATETIME,

    PRIMARY KEY ("keystoreId", "alias"),
    CONSTRAINT "Entry_keystoreId_fkey" FOREIGN KEY ("keystoreId") REFERENCES "Keystore" ("id") ON DELETE CASCADE ON UPDATE CASCADE,
    CONSTRAINT "Entry_certificateId_fkey" FOREIGN KEY ("certificateId") REFERENCES "Certificate" ("sha256") ON DELETE SET NULL ON UPDATE CASCADE
);

-- CreateTable
CREATE TABLE "ChainIssuer" (
    "id" TEXT NOT NULL PRIMARY KEY,
    "keystoreId" TEXT NOT NULL,
    "alias" TEXT NOT NULL,
    "certificateId" TEXT NOT NULL,
    CONSTRAINT "ChainIssuer_keystoreId_alias_fkey" FOREIGN KEY ("keystoreId", "alias") REFERENCES "Entry" ("keystoreId", "alias") ON DELETE CASCADE ON UPDATE CASCADE,
    CONSTRAINT "ChainIssuer_certificateId_fkey" FOREIGN KEY ("certificateId") REFERENCES "Certificate" ("sha256") ON DELETE RESTRICT ON UPDATE CASCADE
);

-- CreateTable
CREATE TABLE "Unlock" (
    "sessionId" TEXT NOT NULL,
    "keystoreId" TEXT NOT NULL,
    "sealed" BLOB NOT NULL,
    "expiresAt" DATETIME NOT NULL,

    PRIMARY KEY ("sessionId", "keystoreId"),
    CONSTRAINT "Unlock_sessionId_fkey" FOREIGN KEY ("sessionId") REFERENCES "Session" ("id") ON DELETE CASCADE ON UPDATE CASCADE,
    CONSTRAINT "Unlock_keystoreId_fkey" FOREIGN KEY ("keystoreId") REFERENCES "Keystore" ("id") ON DELETE CASCADE ON UPDATE CASCADE
);

-- CreateTable
CREATE TABLE "Keyring" (
    "id" INTEGER NOT NULL PRIMARY KEY AUTOINCREMENT,
    "sealed" BLOB NOT NULL
);

-- CreateTable
CREATE TABLE "Setting" (
    "name" TEXT NOT NULL PRIMARY KEY,
    "value" BLOB NOT NULL
);

-- CreateTable
CREATE TABLE "Job" (
    "name" TEXT NOT NULL PRIMARY KEY,
    "dueAt" DATETIME NOT NULL
);

-- CreateTable
CREATE TABLE "AuditEvent" (
    "sequence" INTEGER NOT NULL PRIMARY KEY AUTOINCREMENT,
    "at" DATETIME NOT NULL,
    "actor" TEXT NOT NULL,
    "via" TEXT NOT NULL,
    "address" TEXT,
    "action" TEXT NOT NULL,
    "outcome" TEXT NOT NULL,
    "objectType" TEXT,
    "objectId" TEXT,
    "objectName" TEXT,
    "fingerprint" TEXT,
    "details" TEXT NOT NULL,
    "mac" TEXT NOT NULL
);

-- CreateTable
CREATE TABLE "Review" (
    "id" TEXT NOT NULL PRIMARY KEY,
    "ownerId" TEXT NOT NULL,
    "source" TEXT NOT NULL,
    "server" TEXT,
    "expiresAt" DATETIME NOT NULL,
    "certificates" BLOB NOT NULL
);

-- CreateTable
CREATE TABLE "Sighting" (
    "id" TEXT NOT NULL PRIMARY KEY,
    "target" TEXT NOT NULL,
    "certificateId" TEXT NOT NULL,
    "firstSeenAt" DATETIME NOT NULL,
    "lastSeenAt" DATETIME NOT NULL,
    CONSTRAINT "Sighting_certificateId_fkey" FOREIGN KEY ("certificateId") REFERENCES "Certificate" ("sha256") ON DELETE RESTRICT ON UPDATE CASCADE
);

-- CreateTable
CREATE TABLE "WatchedServer" (
    "id" TEXT NOT NULL PRIMARY KEY,
    "target" TEXT NOT NULL,
    "host" TEXT NOT NULL,
    "port" INTEGER NOT NULL,
    "serverName" TEXT,
    "starttls" TEXT,
    "viaProxy" BOOLEAN NOT NULL,
    "everyMinutes" INTEGER NOT NULL,
    "nextCheckAt" DATETIME NOT NULL,
    "checkedAt" DATETIME,
    "failures" INTEGER NOT NULL DEFAULT 0,
    "error" TEXT,
    "certificateId" TEXT,
    CONSTRAINT "WatchedServer_certificateId_fkey" FOREIGN KEY ("certificateId") REFERENCES "Certificate" ("sha256") ON DELETE SET NULL ON UPDATE CASCADE
);

-- CreateTable
CREATE TABLE "Alert" (
    "id" TEXT NOT NULL PRIMARY KEY,
    "kind" TEXT NOT NULL,
    "title" TEXT NOT NULL,
    "content" TEXT NOT NULL,
    "createdAt" DATETIME NOT NULL DEFAULT CURRENT_TIMESTAMP
);

-- CreateTable
CREATE TABLE "Delivery" (
    "alertId" TEXT NOT NULL,
    "channel" TEXT NOT NULL,
    "attempts" INTEGER NOT NULL DEFAULT 0,
    "nextAttemptAt" DATETIME,
    "deliveredAt" DATETIME,
    "error" TEXT,

    PRIMARY KEY ("alertId", "channel"),
    CONSTRAINT "Delivery_alertId_fkey" FOREIGN KEY ("alertId") REFERENCES "Alert" ("id") ON DELETE CASCADE ON UPDATE CASCADE
);

-- CreateIndex
CREATE UNIQUE INDEX "User_email_key" ON "User"("email");

-- CreateIndex
CREATE UNIQUE INDEX "Session_tokenHash_key" ON "Session"("tokenHash");

-- CreateIndex
CREATE INDEX "Session_userId_idx" ON "Session"("userId");

-- CreateIndex
CREATE UNIQUE INDEX "Invitation_tokenHash_key" ON "Invitation"("tokenHash");

-- CreateIndex
CREATE UNIQUE INDEX "Invitation_email_key" ON "Invitation"("email");

-- CreateIndex
CREATE UNIQUE INDEX "ApiToken_tokenHash_key" ON "ApiToken"("tokenHash");

-- CreateIndex
CREATE INDEX "ApiToken_userId_idx" ON "ApiToken"("userId");

-- CreateIndex
CREATE UNIQUE INDEX "Authority_publicKeySha256_key" ON "Authority"("publicKeySha256");

-- CreateIndex
CREATE INDEX "Authority_keystoreId_idx" ON "Authority"("keystoreId");

-- CreateIndex
CREATE INDEX "IssuedCertificate_authorityId_revokedAt_idx" ON "IssuedCertificate"("authorityId", "revokedAt");

-- CreateIndex
CREATE INDEX "IssuedCertificate_authorityId_id_idx" ON "IssuedCertificate"("authorityId", "id");

-- CreateIndex
CREATE INDEX "IssuedCertificate_certificateId_idx" ON "IssuedCertificate"("certificateId");

-- CreateIndex
CREATE INDEX "IssuedCertificate_notAfter_idx" ON "IssuedCertificate"("notAfter");

-- CreateIndex
CREATE UNIQUE INDEX "IssuedCertificate_authorityId_serial_key" ON "IssuedCertificate"("authorityId", "serial");

-- CreateIndex
CREATE INDEX "HeldKey_expiresAt_idx" ON "HeldKey"("expiresAt");

-- CreateIndex
CREATE UNIQUE INDEX "Profile_name_key" ON "Profile"("name");

-- CreateIndex
CREATE INDEX "Certificate_notAfter_sha256_idx" ON "Certificate"("notAfter", "sha256");

-- CreateIndex
CREATE INDEX "Certificate_idle_notAfter_sha256_idx" ON "Certificate"("idle", "notAfter", "sha256");

-- CreateIndex
CREATE INDEX "Certificate_weak_idle_notAfter_sha256_idx" ON "Certificate"("weak", "idle", "notAfter", "sha256");

-- CreateIndex
CREATE INDEX "Certificate_subjectKey_notBefore_idx" ON "Certificate"("subjectKey", "notBefore");

-- CreateIndex
CREATE INDEX "Certificate_serial_idx" ON "Certificate"("serial");

-- CreateIndex
CREATE INDEX "Certificate_sha1_idx" ON "Certificate"("sha1");

-- CreateIndex
CREATE INDEX "Certificate_md5_idx" ON "Certificate"("md5");

-- CreateIndex
CREATE INDEX "Keystore_nameSearch_idx" ON "Keystore"("nameSearch");

-- CreateIndex
CREATE INDEX "KeystoreMember_userId_idx" ON "KeystoreMember"("userId");

-- CreateIndex
CREATE INDEX "Entry_keystoreId_aliasSearch_idx" ON "Entry"("keystoreId", "aliasSearch");

-- CreateIndex
CREATE INDEX "Entry_keystoreId_notAfter_idx" ON "Entry"("keystoreId", "notAfter");

-- CreateIndex
CREATE INDEX "Entry_certificateId_idx" ON "Entry"("certificateId");

-- CreateIndex
CREATE INDEX "Entry_aliasSearch_idx" ON "Entry"("aliasSearch");

-- CreateIndex
CREATE INDEX "Entry_notAfter_idx" ON "Entry"("notAfter");

-- CreateIndex
CREATE INDEX "ChainIssuer_keystoreId_alias_idx" ON "ChainIssuer"("keystoreId", "alias");

-- CreateIndex
CREATE INDEX "ChainIssuer_certificateId_idx" ON "ChainIssuer"("certificateId");

-- CreateIndex
CREATE INDEX "Unlock_keystoreId_idx" ON "Unlock"("keystoreId");

-- CreateIndex
CREATE INDEX "AuditEvent_at_idx" ON "AuditEvent"("at");

-- CreateIndex
CREATE INDEX "AuditEvent_actor_sequence_idx" ON "AuditEvent"("actor", "sequence");

-- CreateIndex
CREATE INDEX "AuditEvent_action_sequence_idx" ON "AuditEvent"("action", "sequence");

-- CreateIndex
CREATE INDEX "AuditEvent_outcome_sequence_idx" ON "AuditEvent"("outcome", "sequence");

-- CreateIndex
CREATE INDEX "AuditEvent_objectId_sequence_idx" ON "AuditEvent"("objectId", "sequence");

-- CreateIndex
CREATE INDEX "AuditEvent_objectName_sequence_idx" ON "AuditEvent"("objectName", "sequence");

-- CreateIndex
CREATE INDEX "AuditEvent_fingerprint_sequence_idx" ON "AuditEvent"("fingerprint", "sequence");

-- CreateIndex
CREATE INDEX "Review_expiresAt_idx" ON "Review"("expiresAt");

-- CreateIndex
CREATE INDEX "Sighting_target_firstSeenAt_idx" ON "Sighting"("target", "firstSeenAt");

-- CreateIndex
CREATE INDEX "Sighting_certificateId_idx" ON "Sighting"("certificateId");

-- CreateIndex
CREATE UNIQUE INDEX "WatchedServer_target_key" ON "WatchedServer"("target");

-- CreateIndex
CREATE INDEX "WatchedServer_nextCheckAt_idx" ON "WatchedServer"("nextCheckAt");

-- CreateIndex
CREATE INDEX "WatchedServer_certificateId_idx" ON "WatchedServer"("certificateId");

-- CreateIndex
CREATE INDEX "Alert_createdAt_idx" ON "Alert"("createdAt");

-- CreateIndex
CREATE INDEX "Delivery_nextAttemptAt_idx" ON "Delivery"("nextAttemptAt");
