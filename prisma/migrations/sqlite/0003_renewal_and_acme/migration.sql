-- AlterTable
ALTER TABLE "ApiToken" ADD COLUMN "alertedDays" INTEGER;
ALTER TABLE "ApiToken" ADD COLUMN "authorityId" TEXT;
ALTER TABLE "ApiToken" ADD COLUMN "keystoreIds" TEXT;
ALTER TABLE "ApiToken" ADD COLUMN "names" TEXT;

-- AlterTable
ALTER TABLE "IssuedCertificate" ADD COLUMN "issuedById" TEXT;

-- AlterTable
ALTER TABLE "Review" ADD COLUMN "copy" TEXT;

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
CREATE TABLE "SetAside" (
    "key" TEXT NOT NULL PRIMARY KEY,
    "list" TEXT NOT NULL,
    "subjectId" TEXT NOT NULL,
    "reason" TEXT NOT NULL,
    "author" TEXT NOT NULL,
    "createdAt" DATETIME NOT NULL DEFAULT CURRENT_TIMESTAMP
);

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
