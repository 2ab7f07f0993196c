-- AlterTable
ALTER TABLE "Certificate" ADD COLUMN "searchId" INTEGER;
ALTER TABLE "Certificate" ADD COLUMN "stagedBy" TEXT;

-- DropTable
PRAGMA foreign_keys=off;
DROP TABLE "SearchTerm";
PRAGMA foreign_keys=on;

-- A full-text table that keeps neither the text nor the places of terms. Terms end only at spaces.
CREATE VIRTUAL TABLE "SearchIndex" USING fts5(
    "terms", content='', contentless_delete=1, detail=none, tokenize=ascii
);

-- CreateTable
CREATE TABLE "Staging" (
    "id" TEXT NOT NULL PRIMARY KEY,
    "ownerId" TEXT NOT NULL,
    "done" INTEGER NOT NULL,
    "total" INTEGER NOT NULL,
    "touchedAt" DATETIME NOT NULL
);

-- CreateTable
CREATE TABLE "FilePiece" (
    "keystoreId" TEXT NOT NULL,
    "number" INTEGER NOT NULL,
    "start" INTEGER NOT NULL,
    "sealed" BLOB NOT NULL,

    PRIMARY KEY ("keystoreId", "number", "start"),
    CONSTRAINT "FilePiece_keystoreId_number_fkey" FOREIGN KEY ("keystoreId", "number") REFERENCES "Revision" ("keystoreId", "number") ON DELETE CASCADE ON UPDATE CASCADE
);

-- CreateTable
CREATE TABLE "FactPart" (
    "keystoreId" TEXT NOT NULL,
    "hash" TEXT NOT NULL,
    "facts" TEXT NOT NULL,

    PRIMARY KEY ("keystoreId", "hash"),
    CONSTRAINT "FactPart_keystoreId_fkey" FOREIGN KEY ("keystoreId") REFERENCES "Keystore" ("id") ON DELETE CASCADE ON UPDATE CASCADE
);

-- CreateIndex
CREATE INDEX "IssuedCertificate_revoked_id_idx" ON "IssuedCertificate"("id") WHERE "revokedAt" IS NOT NULL;

-- CreateIndex
CREATE INDEX "IssuedCertificate_revoked_notAfter_idx" ON "IssuedCertificate"("notAfter") WHERE "revokedAt" IS NOT NULL;

-- CreateIndex
CREATE INDEX "IssuedCertificate_authorityId_reason_idx" ON "IssuedCertificate"("authorityId", "reason") WHERE "reason" IS NOT NULL;

-- CreateIndex
CREATE INDEX "IssuedCertificate_current_notAfter_idx" ON "IssuedCertificate"("notAfter") WHERE "revokedAt" IS NULL AND "renewedById" IS NULL;

-- CreateIndex
CREATE UNIQUE INDEX "Certificate_searchId_key" ON "Certificate"("searchId");

-- CreateIndex
CREATE INDEX "Certificate_isCa_idx" ON "Certificate"("isCa");
