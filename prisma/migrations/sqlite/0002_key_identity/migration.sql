-- AlterTable
ALTER TABLE "Crl" ADD COLUMN "alertedDays" INTEGER;

-- AlterTable
ALTER TABLE "Certificate" ADD COLUMN "keyIdentity" TEXT;

-- AlterTable
ALTER TABLE "Job" ADD COLUMN "waitingSince" DATETIME;

-- AlterTable
ALTER TABLE "Authority" ADD COLUMN "keyConfined" BOOLEAN NOT NULL DEFAULT false;

-- CreateIndex
CREATE INDEX "Certificate_keyIdentity_idx" ON "Certificate"("keyIdentity");
