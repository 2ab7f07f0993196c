import { lastRestoredAt } from "../access/audit/last-restore";
import { db } from "../base/db";
import type { AuthorityKeys } from "../keystores/authority-keys";

/** Tells keystores which keys belong to authorities. */
export const AUTHORITY_KEYS: AuthorityKeys = {
  async list() {
    const rows = await db().authority.findMany({
      select: {
        id: true,
        name: true,
        keystoreId: true,
        keyConfined: true,
        hardwareTokenId: true,
        createdAt: true,
        certificate: { select: { keyIdentity: true } },
      },
    });
    // A backup does not know whether a key was taken out after it was made.
    const restoredAt = rows.some(({ keyConfined }) => keyConfined) && (await lastRestoredAt());
    return rows.map(({ certificate, createdAt, keyConfined, hardwareTokenId, ...row }) => ({
      ...row,
      inToken: hardwareTokenId !== null,
      keyConfined:
        keyConfined && (hardwareTokenId !== null || createdAt.getTime() > (restoredAt || 0)),
      keyIdentity: certificate.keyIdentity as string,
    }));
  },
  async markReleased(tx, ids) {
    await tx.authority.updateMany({
      where: { id: { in: [...ids] } },
      data: { keyConfined: false },
    });
  },
};
