-- AlterTable
ALTER TABLE "User" ADD COLUMN "keepsPassword" BOOLEAN;
ALTER TABLE "User" ADD COLUMN "lapseAlertedFor" DATETIME;
ALTER TABLE "User" ADD COLUMN "roleSource" TEXT;
ALTER TABLE "User" ADD COLUMN "service" BOOLEAN;
ALTER TABLE "User" ADD COLUMN "vouchedAt" DATETIME;

-- AlterTable
ALTER TABLE "Session" ADD COLUMN "address" TEXT;
ALTER TABLE "Session" ADD COLUMN "browser" TEXT;
ALTER TABLE "Session" ADD COLUMN "viaProvider" BOOLEAN;

-- AlterTable
ALTER TABLE "Invitation" ADD COLUMN "linksUserId" TEXT;

-- AlterTable
ALTER TABLE "ApiToken" ADD COLUMN "alertedDays" INTEGER;
ALTER TABLE "ApiToken" ADD COLUMN "authorityId" TEXT;
ALTER TABLE "ApiToken" ADD COLUMN "keystoreIds" TEXT;
ALTER TABLE "ApiToken" ADD COLUMN "names" TEXT;

-- AlterTable
ALTER TABLE "Authority" ADD COLUMN "crlDropsExpired" BOOLEAN;
ALTER TABLE "Authority" ADD COLUMN "hardwareKeyId" TEXT;
ALTER TABLE "Authority" ADD COLUMN "hardwareTokenId" TEXT;

-- AlterTable
ALTER TABLE "IssuedCertificate" ADD COLUMN "issuedById" TEXT;
ALTER TABLE "IssuedCertificate" ADD COLUMN "listedExpired" BOOLEAN;

-- AlterTable
ALTER TABLE "Review" ADD COLUMN "copy" TEXT;

-- CreateTable
CREATE TABLE "RecoveryCode" (
    "codeHash" TEXT NOT NULL PRIMARY KEY,
    "userId" TEXT NOT NULL,
    CONSTRAINT "RecoveryCode_userId_fkey" FOREIGN KEY ("userId") REFERENCES "User" ("id") ON DELETE CASCADE ON UPDATE CASCADE
);

-- CreateTable
CREATE TABLE "AcmeServer" (
    "authorityId" TEXT NOT NULL PRIMARY KEY,
    "enabled" BOOLEAN NOT NULL,
    "allowedNames" TEXT NOT NULL,
    "profileId" TEXT NOT NULL,
    "days" INTEGER NOT NULL,
    "requireExternalAccount" BOOLEAN NOT NULL,
    "accountLimit" INTEGER NOT NULL,
    "orderLimit" INTEGER NOT NULL,
    "failureLimit" INTEGER NOT NULL,
    CONSTRAINT "AcmeServer_authorityId_fkey" FOREIGN KEY ("authorityId") REFERENCES "Authority" ("id") ON DELETE CASCADE ON UPDATE CASCADE
);

-- CreateTable
CREATE TABLE "AcmeBindingKey" (
    "id" TEXT NOT NULL PRIMARY KEY,
    "authorityId" TEXT NOT NULL,
    "name" TEXT NOT NULL,
    "sealed" BLOB NOT NULL,
    "allowedNames" TEXT,
    "reusable" BOOLEAN NOT NULL,
    "uses" INTEGER NOT NULL,
    "createdAt" DATETIME NOT NULL,
    CONSTRAINT "AcmeBindingKey_authorityId_fkey" FOREIGN KEY ("authorityId") REFERENCES "AcmeServer" ("authorityId") ON DELETE CASCADE ON UPDATE CASCADE
);

-- CreateTable
CREATE TABLE "AcmeAccount" (
    "id" TEXT NOT NULL PRIMARY KEY,
    "authorityId" TEXT NOT NULL,
    "jwk" TEXT NOT NULL,
    "keyIdentity" TEXT NOT NULL,
    "status" TEXT NOT NULL,
    "contact" TEXT NOT NULL,
    "binding" TEXT,
    "bindingName" TEXT,
    "allowedNames" TEXT,
    "address" TEXT NOT NULL,
    "createdAt" DATETIME NOT NULL,
    CONSTRAINT "AcmeAccount_authorityId_fkey" FOREIGN KEY ("authorityId") REFERENCES "AcmeServer" ("authorityId") ON DELETE CASCADE ON UPDATE CASCADE
);

-- CreateTable
CREATE TABLE "AcmeOrder" (
    "id" TEXT NOT NULL PRIMARY KEY,
    "authorityId" TEXT NOT NULL,
    "accountId" TEXT NOT NULL,
    "authorizations" TEXT NOT NULL,
    "notBefore" DATETIME,
    "notAfter" DATETIME,
    "replaces" TEXT,
    "replacesId" TEXT,
    "refusal" TEXT,
    "createdAt" DATETIME NOT NULL,
    "expiresAt" DATETIME NOT NULL,
    "keepUntil" DATETIME NOT NULL,
    "issuedId" TEXT,
    "lineage" TEXT,
    "overdueAt" DATETIME,
    CONSTRAINT "AcmeOrder_accountId_fkey" FOREIGN KEY ("accountId") REFERENCES "AcmeAccount" ("id") ON DELETE CASCADE ON UPDATE CASCADE,
    CONSTRAINT "AcmeOrder_issuedId_fkey" FOREIGN KEY ("issuedId") REFERENCES "IssuedCertificate" ("id") ON DELETE CASCADE ON UPDATE CASCADE
);

-- CreateTable
CREATE TABLE "AcmeNonce" (
    "nonce" TEXT NOT NULL PRIMARY KEY
);

-- CreateTable
CREATE TABLE "HardwareToken" (
    "id" TEXT NOT NULL PRIMARY KEY,
    "label" TEXT NOT NULL,
    "serial" TEXT NOT NULL,
    "pinRefused" BOOLEAN NOT NULL DEFAULT false,
    "loginUntil" DATETIME
);

-- CreateTable
CREATE TABLE "HardwareOutage" (
    "authorityId" TEXT NOT NULL PRIMARY KEY,
    "reason" TEXT NOT NULL,
    "since" DATETIME NOT NULL,
    CONSTRAINT "HardwareOutage_authorityId_fkey" FOREIGN KEY ("authorityId") REFERENCES "Authority" ("id") ON DELETE CASCADE ON UPDATE CASCADE
);

-- CreateTable
CREATE TABLE "Host" (
    "id" TEXT NOT NULL PRIMARY KEY,
    "keystoreId" TEXT NOT NULL,
    "tokenId" TEXT NOT NULL,
    "tokenName" TEXT NOT NULL,
    "name" TEXT NOT NULL,
    "address" TEXT,
    "revision" INTEGER,
    "sha256" TEXT,
    "since" DATETIME NOT NULL,
    "firstAskedAt" DATETIME NOT NULL,
    "askedAt" DATETIME NOT NULL,
    "pauseSeconds" INTEGER NOT NULL DEFAULT 0,
    CONSTRAINT "Host_keystoreId_fkey" FOREIGN KEY ("keystoreId") REFERENCES "Keystore" ("id") ON DELETE CASCADE ON UPDATE CASCADE
);

-- CreateTable
CREATE TABLE "ServerTie" (
    "keystoreId" TEXT NOT NULL,
    "alias" TEXT NOT NULL,
    "serverId" TEXT NOT NULL,
    "origin" TEXT NOT NULL,
    "certificateId" TEXT NOT NULL,
    "presentedId" TEXT,
    "behindSince" DATETIME,
    "triedAt" DATETIME,
    "alerted" BOOLEAN NOT NULL DEFAULT false,

    PRIMARY KEY ("keystoreId", "alias", "serverId"),
    CONSTRAINT "ServerTie_keystoreId_fkey" FOREIGN KEY ("keystoreId") REFERENCES "Keystore" ("id") ON DELETE CASCADE ON UPDATE CASCADE,
    CONSTRAINT "ServerTie_serverId_fkey" FOREIGN KEY ("serverId") REFERENCES "WatchedServer" ("id") ON DELETE CASCADE ON UPDATE CASCADE
);

-- CreateTable
CREATE TABLE "CertificateChange" (
    "keystoreId" TEXT NOT NULL,
    "alias" TEXT NOT NULL,
    "oldCertificateId" TEXT NOT NULL,
    "newCertificateId" TEXT NOT NULL,
    "revision" INTEGER NOT NULL,
    "changedAt" DATETIME NOT NULL,

    PRIMARY KEY ("keystoreId", "alias"),
    CONSTRAINT "CertificateChange_keystoreId_fkey" FOREIGN KEY ("keystoreId") REFERENCES "Keystore" ("id") ON DELETE CASCADE ON UPDATE CASCADE,
    CONSTRAINT "CertificateChange_oldCertificateId_fkey" FOREIGN KEY ("oldCertificateId") REFERENCES "Certificate" ("sha256") ON DELETE RESTRICT ON UPDATE CASCADE
);

-- CreateTable
CREATE TABLE "AwaitedReply" (
    "keystoreId" TEXT NOT NULL,
    "alias" TEXT NOT NULL,
    "request" BLOB NOT NULL,
    "sealedKey" BLOB,
    "requestedBy" TEXT NOT NULL,
    "requestedAt" DATETIME NOT NULL,

    PRIMARY KEY ("keystoreId", "alias"),
    CONSTRAINT "AwaitedReply_keystoreId_fkey" FOREIGN KEY ("keystoreId") REFERENCES "Keystore" ("id") ON DELETE CASCADE ON UPDATE CASCADE
);

-- CreateTable
CREATE TABLE "ManagedKeystore" (
    "keystoreId" TEXT NOT NULL PRIMARY KEY,
    "sealed" BLOB NOT NULL,
    "keepRevisions" INTEGER NOT NULL,
    "keepDays" INTEGER NOT NULL,
    CONSTRAINT "ManagedKeystore_keystoreId_fkey" FOREIGN KEY ("keystoreId") REFERENCES "Keystore" ("id") ON DELETE CASCADE ON UPDATE CASCADE
);

-- CreateTable
CREATE TABLE "ManagedEntry" (
    "keystoreId" TEXT NOT NULL,
    "alias" TEXT NOT NULL,
    "certificateId" TEXT NOT NULL,
    "authorityId" TEXT,
    "directoryId" TEXT,
    "newKey" BOOLEAN NOT NULL,
    "sealedKeyPassword" BLOB,
    "dueAt" DATETIME NOT NULL,
    "nextTryAt" DATETIME NOT NULL,
    "failures" INTEGER NOT NULL DEFAULT 0,
    "failingSince" DATETIME,
    "error" TEXT,
    "alertedAt" DATETIME,

    PRIMARY KEY ("keystoreId", "alias"),
    CONSTRAINT "ManagedEntry_keystoreId_fkey" FOREIGN KEY ("keystoreId") REFERENCES "ManagedKeystore" ("keystoreId") ON DELETE CASCADE ON UPDATE CASCADE,
    CONSTRAINT "ManagedEntry_certificateId_fkey" FOREIGN KEY ("certificateId") REFERENCES "Certificate" ("sha256") ON DELETE RESTRICT ON UPDATE CASCADE
);

-- CreateTable
CREATE TABLE "Identity" (
    "userId" TEXT NOT NULL PRIMARY KEY,
    "issuer" TEXT NOT NULL,
    "subject" TEXT NOT NULL,
    CONSTRAINT "Identity_userId_fkey" FOREIGN KEY ("userId") REFERENCES "User" ("id") ON DELETE CASCADE ON UPDATE CASCADE
);

-- CreateTable
CREATE TABLE "ProviderGroup" (
    "name" TEXT NOT NULL PRIMARY KEY
);

-- CreateTable
CREATE TABLE "GroupMember" (
    "userId" TEXT NOT NULL,
    "groupName" TEXT NOT NULL,

    PRIMARY KEY ("userId", "groupName"),
    CONSTRAINT "GroupMember_userId_fkey" FOREIGN KEY ("userId") REFERENCES "User" ("id") ON DELETE CASCADE ON UPDATE CASCADE,
    CONSTRAINT "GroupMember_groupName_fkey" FOREIGN KEY ("groupName") REFERENCES "ProviderGroup" ("name") ON DELETE RESTRICT ON UPDATE CASCADE
);

-- CreateTable
CREATE TABLE "KeystoreGroup" (
    "keystoreId" TEXT NOT NULL,
    "groupName" TEXT NOT NULL,

    PRIMARY KEY ("keystoreId", "groupName"),
    CONSTRAINT "KeystoreGroup_keystoreId_fkey" FOREIGN KEY ("keystoreId") REFERENCES "Keystore" ("id") ON DELETE CASCADE ON UPDATE CASCADE,
    CONSTRAINT "KeystoreGroup_groupName_fkey" FOREIGN KEY ("groupName") REFERENCES "ProviderGroup" ("name") ON DELETE RESTRICT ON UPDATE CASCADE
);

-- CreateTable
CREATE TABLE "SetAside" (
    "key" TEXT NOT NULL PRIMARY KEY,
    "list" TEXT NOT NULL,
    "subjectId" TEXT NOT NULL,
    "reason" TEXT NOT NULL,
    "author" TEXT NOT NULL,
    "createdAt" DATETIME NOT NULL DEFAULT CURRENT_TIMESTAMP
);

-- CreateIndex
CREATE INDEX "RecoveryCode_userId_idx" ON "RecoveryCode"("userId");

-- CreateIndex
CREATE INDEX "AcmeBindingKey_authorityId_idx" ON "AcmeBindingKey"("authorityId");

-- CreateIndex
CREATE INDEX "AcmeAccount_authorityId_id_idx" ON "AcmeAccount"("authorityId", "id");

-- CreateIndex
CREATE UNIQUE INDEX "AcmeAccount_keyIdentity_authorityId_key" ON "AcmeAccount"("keyIdentity", "authorityId");

-- CreateIndex
CREATE UNIQUE INDEX "AcmeOrder_issuedId_key" ON "AcmeOrder"("issuedId");

-- CreateIndex
CREATE INDEX "AcmeOrder_authorityId_id_idx" ON "AcmeOrder"("authorityId", "id");

-- CreateIndex
CREATE INDEX "AcmeOrder_accountId_id_idx" ON "AcmeOrder"("accountId", "id");

-- CreateIndex
CREATE INDEX "AcmeOrder_replacesId_idx" ON "AcmeOrder"("replacesId");

-- CreateIndex
CREATE INDEX "AcmeOrder_lineage_idx" ON "AcmeOrder"("lineage");

-- CreateIndex
CREATE INDEX "AcmeOrder_keepUntil_idx" ON "AcmeOrder"("keepUntil");

-- CreateIndex
CREATE UNIQUE INDEX "Host_keystoreId_name_tokenId_key" ON "Host"("keystoreId", "name", "tokenId");

-- CreateIndex
CREATE INDEX "ServerTie_serverId_idx" ON "ServerTie"("serverId");

-- CreateIndex
CREATE INDEX "CertificateChange_oldCertificateId_idx" ON "CertificateChange"("oldCertificateId");

-- CreateIndex
CREATE INDEX "ManagedEntry_nextTryAt_idx" ON "ManagedEntry"("nextTryAt");

-- CreateIndex
CREATE INDEX "ManagedEntry_certificateId_idx" ON "ManagedEntry"("certificateId");

-- CreateIndex
CREATE UNIQUE INDEX "Identity_issuer_subject_key" ON "Identity"("issuer", "subject");

-- CreateIndex
CREATE INDEX "GroupMember_groupName_idx" ON "GroupMember"("groupName");

-- CreateIndex
CREATE INDEX "KeystoreGroup_groupName_idx" ON "KeystoreGroup"("groupName");

-- CreateIndex
CREATE INDEX "Entry_kind_notAfter_idx" ON "Entry"("kind", "notAfter");
