-- AlterTable
ALTER TABLE "ApiToken" ADD COLUMN     "alertedDays" INTEGER,
ADD COLUMN     "authorityId" TEXT,
ADD COLUMN     "keystoreIds" TEXT,
ADD COLUMN     "names" TEXT;

-- AlterTable
ALTER TABLE "IssuedCertificate" ADD COLUMN     "issuedById" TEXT;

-- AlterTable
ALTER TABLE "Review" ADD COLUMN     "copy" TEXT;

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
CREATE UNIQUE INDEX "Host_keystoreId_name_tokenId_key" ON "Host"("keystoreId", "name", "tokenId");

-- CreateIndex
CREATE INDEX "ServerTie_serverId_idx" ON "ServerTie"("serverId");

-- CreateIndex
CREATE INDEX "CertificateChange_oldCertificateId_idx" ON "CertificateChange"("oldCertificateId");

-- CreateIndex
CREATE INDEX "ManagedEntry_nextTryAt_idx" ON "ManagedEntry"("nextTryAt");

-- CreateIndex
CREATE INDEX "ManagedEntry_certificateId_idx" ON "ManagedEntry"("certificateId");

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
