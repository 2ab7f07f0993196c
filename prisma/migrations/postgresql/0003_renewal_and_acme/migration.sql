-- AlterTable
ALTER TABLE "User" ADD COLUMN     "keepsPassword" BOOLEAN,
ADD COLUMN     "lapseAlertedFor" TIMESTAMP(3),
ADD COLUMN     "roleSource" TEXT,
ADD COLUMN     "service" BOOLEAN,
ADD COLUMN     "vouchedAt" TIMESTAMP(3);

-- AlterTable
ALTER TABLE "Session" ADD COLUMN     "address" TEXT,
ADD COLUMN     "browser" TEXT,
ADD COLUMN     "viaProvider" BOOLEAN;

-- AlterTable
ALTER TABLE "Invitation" ADD COLUMN     "linksUserId" TEXT;

-- AlterTable
ALTER TABLE "ApiToken" ADD COLUMN     "alertedDays" INTEGER,
ADD COLUMN     "authorityId" TEXT,
ADD COLUMN     "keystoreIds" TEXT,
ADD COLUMN     "names" TEXT;

-- AlterTable
ALTER TABLE "Authority" ADD COLUMN     "crlDropsExpired" BOOLEAN,
ADD COLUMN     "hardwareKeyId" TEXT,
ADD COLUMN     "hardwareTokenId" TEXT;

-- AlterTable
ALTER TABLE "IssuedCertificate" ADD COLUMN     "issuedById" TEXT,
ADD COLUMN     "listedExpired" BOOLEAN;

-- AlterTable
ALTER TABLE "Review" ADD COLUMN     "copy" TEXT;

-- CreateTable
CREATE TABLE "RecoveryCode" (
    "codeHash" TEXT NOT NULL,
    "userId" TEXT NOT NULL,

    CONSTRAINT "RecoveryCode_pkey" PRIMARY KEY ("codeHash")
);

-- CreateTable
CREATE TABLE "AcmeServer" (
    "authorityId" TEXT NOT NULL,
    "enabled" BOOLEAN NOT NULL,
    "allowedNames" TEXT NOT NULL,
    "profileId" TEXT NOT NULL,
    "days" INTEGER NOT NULL,
    "requireExternalAccount" BOOLEAN NOT NULL,
    "accountLimit" INTEGER NOT NULL,
    "orderLimit" INTEGER NOT NULL,
    "failureLimit" INTEGER NOT NULL,

    CONSTRAINT "AcmeServer_pkey" PRIMARY KEY ("authorityId")
);

-- CreateTable
CREATE TABLE "AcmeBindingKey" (
    "id" TEXT NOT NULL,
    "authorityId" TEXT NOT NULL,
    "name" TEXT NOT NULL,
    "sealed" BYTEA NOT NULL,
    "allowedNames" TEXT,
    "reusable" BOOLEAN NOT NULL,
    "uses" INTEGER NOT NULL,
    "createdAt" TIMESTAMP(3) NOT NULL,

    CONSTRAINT "AcmeBindingKey_pkey" PRIMARY KEY ("id")
);

-- CreateTable
CREATE TABLE "AcmeAccount" (
    "id" TEXT NOT NULL,
    "authorityId" TEXT NOT NULL,
    "jwk" TEXT NOT NULL,
    "keyIdentity" TEXT NOT NULL,
    "status" TEXT NOT NULL,
    "contact" TEXT NOT NULL,
    "binding" TEXT,
    "bindingName" TEXT,
    "allowedNames" TEXT,
    "address" TEXT NOT NULL,
    "createdAt" TIMESTAMP(3) NOT NULL,

    CONSTRAINT "AcmeAccount_pkey" PRIMARY KEY ("id")
);

-- CreateTable
CREATE TABLE "AcmeOrder" (
    "id" TEXT NOT NULL,
    "authorityId" TEXT NOT NULL,
    "accountId" TEXT NOT NULL,
    "authorizations" TEXT NOT NULL,
    "notBefore" TIMESTAMP(3),
    "notAfter" TIMESTAMP(3),
    "replaces" TEXT,
    "replacesId" TEXT,
    "refusal" TEXT,
    "createdAt" TIMESTAMP(3) NOT NULL,
    "expiresAt" TIMESTAMP(3) NOT NULL,
    "keepUntil" TIMESTAMP(3) NOT NULL,
    "issuedId" TEXT,
    "lineage" TEXT,
    "overdueAt" TIMESTAMP(3),

    CONSTRAINT "AcmeOrder_pkey" PRIMARY KEY ("id")
);

-- CreateTable
CREATE TABLE "AcmeNonce" (
    "nonce" TEXT NOT NULL,

    CONSTRAINT "AcmeNonce_pkey" PRIMARY KEY ("nonce")
);

-- CreateTable
CREATE TABLE "HardwareToken" (
    "id" TEXT NOT NULL,
    "label" TEXT NOT NULL,
    "serial" TEXT NOT NULL,
    "pinRefused" BOOLEAN NOT NULL DEFAULT false,
    "loginUntil" TIMESTAMP(3),

    CONSTRAINT "HardwareToken_pkey" PRIMARY KEY ("id")
);

-- CreateTable
CREATE TABLE "HardwareOutage" (
    "authorityId" TEXT NOT NULL,
    "reason" TEXT NOT NULL,
    "since" TIMESTAMP(3) NOT NULL,

    CONSTRAINT "HardwareOutage_pkey" PRIMARY KEY ("authorityId")
);

-- CreateTable
CREATE TABLE "Host" (
    "id" TEXT NOT NULL,
    "keystoreId" TEXT NOT NULL,
    "tokenId" TEXT NOT NULL,
    "tokenName" TEXT NOT NULL,
    "name" TEXT NOT NULL,
    "address" TEXT,
    "revision" INTEGER,
    "sha256" TEXT,
    "since" TIMESTAMP(3) NOT NULL,
    "firstAskedAt" TIMESTAMP(3) NOT NULL,
    "askedAt" TIMESTAMP(3) NOT NULL,
    "pauseSeconds" INTEGER NOT NULL DEFAULT 0,

    CONSTRAINT "Host_pkey" PRIMARY KEY ("id")
);

-- CreateTable
CREATE TABLE "ServerTie" (
    "keystoreId" TEXT NOT NULL,
    "alias" TEXT NOT NULL,
    "serverId" TEXT NOT NULL,
    "origin" TEXT NOT NULL,
    "certificateId" TEXT NOT NULL,
    "presentedId" TEXT,
    "behindSince" TIMESTAMP(3),
    "triedAt" TIMESTAMP(3),
    "alerted" BOOLEAN NOT NULL DEFAULT false,

    CONSTRAINT "ServerTie_pkey" PRIMARY KEY ("keystoreId","alias","serverId")
);

-- CreateTable
CREATE TABLE "CertificateChange" (
    "keystoreId" TEXT NOT NULL,
    "alias" TEXT NOT NULL,
    "oldCertificateId" TEXT NOT NULL,
    "newCertificateId" TEXT NOT NULL,
    "revision" INTEGER NOT NULL,
    "changedAt" TIMESTAMP(3) NOT NULL,

    CONSTRAINT "CertificateChange_pkey" PRIMARY KEY ("keystoreId","alias")
);

-- CreateTable
CREATE TABLE "AwaitedReply" (
    "keystoreId" TEXT NOT NULL,
    "alias" TEXT NOT NULL,
    "request" BYTEA NOT NULL,
    "sealedKey" BYTEA,
    "requestedBy" TEXT NOT NULL,
    "requestedAt" TIMESTAMP(3) NOT NULL,

    CONSTRAINT "AwaitedReply_pkey" PRIMARY KEY ("keystoreId","alias")
);

-- CreateTable
CREATE TABLE "ManagedKeystore" (
    "keystoreId" TEXT NOT NULL,
    "sealed" BYTEA NOT NULL,
    "keepRevisions" INTEGER NOT NULL,
    "keepDays" INTEGER NOT NULL,

    CONSTRAINT "ManagedKeystore_pkey" PRIMARY KEY ("keystoreId")
);

-- CreateTable
CREATE TABLE "ManagedEntry" (
    "keystoreId" TEXT NOT NULL,
    "alias" TEXT NOT NULL,
    "certificateId" TEXT NOT NULL,
    "authorityId" TEXT,
    "directoryId" TEXT,
    "newKey" BOOLEAN NOT NULL,
    "sealedKeyPassword" BYTEA,
    "dueAt" TIMESTAMP(3) NOT NULL,
    "nextTryAt" TIMESTAMP(3) NOT NULL,
    "failures" INTEGER NOT NULL DEFAULT 0,
    "failingSince" TIMESTAMP(3),
    "error" TEXT,
    "alertedAt" TIMESTAMP(3),

    CONSTRAINT "ManagedEntry_pkey" PRIMARY KEY ("keystoreId","alias")
);

-- CreateTable
CREATE TABLE "Identity" (
    "userId" TEXT NOT NULL,
    "issuer" TEXT NOT NULL,
    "subject" TEXT NOT NULL,

    CONSTRAINT "Identity_pkey" PRIMARY KEY ("userId")
);

-- CreateTable
CREATE TABLE "ProviderGroup" (
    "name" TEXT NOT NULL,

    CONSTRAINT "ProviderGroup_pkey" PRIMARY KEY ("name")
);

-- CreateTable
CREATE TABLE "GroupMember" (
    "userId" TEXT NOT NULL,
    "groupName" TEXT NOT NULL,

    CONSTRAINT "GroupMember_pkey" PRIMARY KEY ("userId","groupName")
);

-- CreateTable
CREATE TABLE "KeystoreGroup" (
    "keystoreId" TEXT NOT NULL,
    "groupName" TEXT NOT NULL,

    CONSTRAINT "KeystoreGroup_pkey" PRIMARY KEY ("keystoreId","groupName")
);

-- CreateTable
CREATE TABLE "SetAside" (
    "key" TEXT NOT NULL,
    "list" TEXT NOT NULL,
    "subjectId" TEXT NOT NULL,
    "reason" TEXT NOT NULL,
    "author" TEXT NOT NULL,
    "createdAt" TIMESTAMP(3) NOT NULL DEFAULT CURRENT_TIMESTAMP,

    CONSTRAINT "SetAside_pkey" PRIMARY KEY ("key")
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

-- AddForeignKey
ALTER TABLE "RecoveryCode" ADD CONSTRAINT "RecoveryCode_userId_fkey" FOREIGN KEY ("userId") REFERENCES "User"("id") ON DELETE CASCADE ON UPDATE CASCADE;

-- AddForeignKey
ALTER TABLE "AcmeServer" ADD CONSTRAINT "AcmeServer_authorityId_fkey" FOREIGN KEY ("authorityId") REFERENCES "Authority"("id") ON DELETE CASCADE ON UPDATE CASCADE;

-- AddForeignKey
ALTER TABLE "AcmeBindingKey" ADD CONSTRAINT "AcmeBindingKey_authorityId_fkey" FOREIGN KEY ("authorityId") REFERENCES "AcmeServer"("authorityId") ON DELETE CASCADE ON UPDATE CASCADE;

-- AddForeignKey
ALTER TABLE "AcmeAccount" ADD CONSTRAINT "AcmeAccount_authorityId_fkey" FOREIGN KEY ("authorityId") REFERENCES "AcmeServer"("authorityId") ON DELETE CASCADE ON UPDATE CASCADE;

-- AddForeignKey
ALTER TABLE "AcmeOrder" ADD CONSTRAINT "AcmeOrder_accountId_fkey" FOREIGN KEY ("accountId") REFERENCES "AcmeAccount"("id") ON DELETE CASCADE ON UPDATE CASCADE;

-- AddForeignKey
ALTER TABLE "AcmeOrder" ADD CONSTRAINT "AcmeOrder_issuedId_fkey" FOREIGN KEY ("issuedId") REFERENCES "IssuedCertificate"("id") ON DELETE CASCADE ON UPDATE CASCADE;

-- AddForeignKey
ALTER TABLE "HardwareOutage" ADD CONSTRAINT "HardwareOutage_authorityId_fkey" FOREIGN KEY ("authorityId") REFERENCES "Authority"("id") ON DELETE CASCADE ON UPDATE CASCADE;

-- AddForeignKey
ALTER TABLE "Host" ADD CONSTRAINT "Host_keystoreId_fkey" FOREIGN KEY ("keystoreId") REFERENCES "Keystore"("id") ON DELETE CASCADE ON UPDATE CASCADE;

-- AddForeignKey
ALTER TABLE "ServerTie" ADD CONSTRAINT "ServerTie_keystoreId_fkey" FOREIGN KEY ("keystoreId") REFERENCES "Keystore"("id") ON DELETE CASCADE ON UPDATE CASCADE;

-- AddForeignKey
ALTER TABLE "ServerTie" ADD CONSTRAINT "ServerTie_serverId_fkey" FOREIGN KEY ("serverId") REFERENCES "WatchedServer"("id") ON DELETE CASCADE ON UPDATE CASCADE;

-- AddForeignKey
ALTER TABLE "CertificateChange" ADD CONSTRAINT "CertificateChange_keystoreId_fkey" FOREIGN KEY ("keystoreId") REFERENCES "Keystore"("id") ON DELETE CASCADE ON UPDATE CASCADE;

-- AddForeignKey
ALTER TABLE "CertificateChange" ADD CONSTRAINT "CertificateChange_oldCertificateId_fkey" FOREIGN KEY ("oldCertificateId") REFERENCES "Certificate"("sha256") ON DELETE RESTRICT ON UPDATE CASCADE;

-- AddForeignKey
ALTER TABLE "AwaitedReply" ADD CONSTRAINT "AwaitedReply_keystoreId_fkey" FOREIGN KEY ("keystoreId") REFERENCES "Keystore"("id") ON DELETE CASCADE ON UPDATE CASCADE;

-- AddForeignKey
ALTER TABLE "ManagedKeystore" ADD CONSTRAINT "ManagedKeystore_keystoreId_fkey" FOREIGN KEY ("keystoreId") REFERENCES "Keystore"("id") ON DELETE CASCADE ON UPDATE CASCADE;

-- AddForeignKey
ALTER TABLE "ManagedEntry" ADD CONSTRAINT "ManagedEntry_keystoreId_fkey" FOREIGN KEY ("keystoreId") REFERENCES "ManagedKeystore"("keystoreId") ON DELETE CASCADE ON UPDATE CASCADE;

-- AddForeignKey
ALTER TABLE "ManagedEntry" ADD CONSTRAINT "ManagedEntry_certificateId_fkey" FOREIGN KEY ("certificateId") REFERENCES "Certificate"("sha256") ON DELETE RESTRICT ON UPDATE CASCADE;

-- AddForeignKey
ALTER TABLE "Identity" ADD CONSTRAINT "Identity_userId_fkey" FOREIGN KEY ("userId") REFERENCES "User"("id") ON DELETE CASCADE ON UPDATE CASCADE;

-- AddForeignKey
ALTER TABLE "GroupMember" ADD CONSTRAINT "GroupMember_userId_fkey" FOREIGN KEY ("userId") REFERENCES "User"("id") ON DELETE CASCADE ON UPDATE CASCADE;

-- AddForeignKey
ALTER TABLE "GroupMember" ADD CONSTRAINT "GroupMember_groupName_fkey" FOREIGN KEY ("groupName") REFERENCES "ProviderGroup"("name") ON DELETE RESTRICT ON UPDATE CASCADE;

-- AddForeignKey
ALTER TABLE "KeystoreGroup" ADD CONSTRAINT "KeystoreGroup_keystoreId_fkey" FOREIGN KEY ("keystoreId") REFERENCES "Keystore"("id") ON DELETE CASCADE ON UPDATE CASCADE;

-- AddForeignKey
ALTER TABLE "KeystoreGroup" ADD CONSTRAINT "KeystoreGroup_groupName_fkey" FOREIGN KEY ("groupName") REFERENCES "ProviderGroup"("name") ON DELETE RESTRICT ON UPDATE CASCADE;
