-- AlterTable
ALTER TABLE "ApiToken" ADD COLUMN "alertedDays" INTEGER;
ALTER TABLE "ApiToken" ADD COLUMN "authorityId" TEXT;
ALTER TABLE "ApiToken" ADD COLUMN "keystoreIds" TEXT;
ALTER TABLE "ApiToken" ADD COLUMN "names" TEXT;

-- AlterTable
ALTER TABLE "IssuedCertificate" ADD COLUMN "issuedById" TEXT;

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

-- CreateIndex
CREATE INDEX "CertificateChange_oldCertificateId_idx" ON "CertificateChange"("oldCertificateId");

-- CreateIndex
CREATE INDEX "ManagedEntry_nextTryAt_idx" ON "ManagedEntry"("nextTryAt");

-- CreateIndex
CREATE INDEX "ManagedEntry_certificateId_idx" ON "ManagedEntry"("certificateId");
