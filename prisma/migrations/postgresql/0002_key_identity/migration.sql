-- AlterTable
ALTER TABLE "Authority" ADD COLUMN     "keyConfined" BOOLEAN NOT NULL DEFAULT false;

-- AlterTable
ALTER TABLE "Crl" ADD COLUMN     "alertedDays" INTEGER;

-- AlterTable
ALTER TABLE "Certificate" ADD COLUMN     "keyIdentity" TEXT;

-- AlterTable
ALTER TABLE "Job" ADD COLUMN     "waitingSince" TIMESTAMP(3);

-- CreateIndex
CREATE INDEX "Certificate_keyIdentity_idx" ON "Certificate"("keyIdentity");
