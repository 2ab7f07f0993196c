-- DropForeignKey
ALTER TABLE "SearchTerm" DROP CONSTRAINT "SearchTerm_certificateId_fkey";

-- AlterTable
ALTER TABLE "Certificate" ADD COLUMN     "searchId" INTEGER,
ADD COLUMN     "stagedBy" TEXT;

-- DropTable
DROP TABLE "SearchTerm";

-- CreateTable
CREATE TABLE "SearchIndex" (
    "rowid" INTEGER NOT NULL,
    "terms" TEXT NOT NULL,

    CONSTRAINT "SearchIndex_pkey" PRIMARY KEY ("rowid")
);

-- CreateTable
CREATE TABLE "Staging" (
    "id" TEXT NOT NULL,
    "ownerId" TEXT NOT NULL,
    "done" INTEGER NOT NULL,
    "total" INTEGER NOT NULL,
    "touchedAt" TIMESTAMP(3) NOT NULL,

    CONSTRAINT "Staging_pkey" PRIMARY KEY ("id")
);

-- CreateTable
CREATE TABLE "FilePiece" (
    "keystoreId" TEXT NOT NULL,
    "number" INTEGER NOT NULL,
    "start" INTEGER NOT NULL,
    "sealed" BYTEA NOT NULL,

    CONSTRAINT "FilePiece_pkey" PRIMARY KEY ("keystoreId","number","start")
);

-- CreateTable
CREATE TABLE "FactPart" (
    "keystoreId" TEXT NOT NULL,
    "hash" TEXT NOT NULL,
    "facts" TEXT NOT NULL,

    CONSTRAINT "FactPart_pkey" PRIMARY KEY ("keystoreId","hash")
);

-- CreateIndex
CREATE INDEX "IssuedCertificate_revoked_id_idx" ON "IssuedCertificate"("id") WHERE ("revokedAt" IS NOT NULL);

-- CreateIndex
CREATE INDEX "IssuedCertificate_revoked_notAfter_idx" ON "IssuedCertificate"("notAfter") WHERE ("revokedAt" IS NOT NULL);

-- CreateIndex
CREATE INDEX "IssuedCertificate_authorityId_reason_idx" ON "IssuedCertificate"("authorityId", "reason") WHERE ("reason" IS NOT NULL);

-- CreateIndex
CREATE INDEX "IssuedCertificate_current_notAfter_idx" ON "IssuedCertificate"("notAfter") WHERE ("revokedAt" IS NULL AND "renewedById" IS NULL);

-- CreateIndex
CREATE UNIQUE INDEX "Certificate_searchId_key" ON "Certificate"("searchId");

-- CreateIndex
CREATE INDEX "Certificate_isCa_idx" ON "Certificate"("isCa");

-- AddForeignKey
ALTER TABLE "FilePiece" ADD CONSTRAINT "FilePiece_keystoreId_number_fkey" FOREIGN KEY ("keystoreId", "number") REFERENCES "Revision"("keystoreId", "number") ON DELETE CASCADE ON UPDATE CASCADE;

-- AddForeignKey
ALTER TABLE "FactPart" ADD CONSTRAINT "FactPart_keystoreId_fkey" FOREIGN KEY ("keystoreId") REFERENCES "Keystore"("id") ON DELETE CASCADE ON UPDATE CASCADE;

-- The terms as they are, which no language's rules may change.
CREATE INDEX "SearchIndex_terms_idx" ON "SearchIndex" USING GIN (array_to_tsvector(string_to_array("terms", ' ')));
