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
        certificate: { select: { keyIdentity: true } },
      },
    });
    return rows.map(({ certificate, ...row }) => ({
      ...row,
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
