import { limitExceeded, LIMITS } from "../base/limits";
import type { Signed } from "../x509/certificate";
import { verifySignature } from "../x509/signature";

const WORK = {
  pathSignatures: "The number of signatures to check",
  pathCandidates: "The number of ways to chain these certificates",
  nameComparisons: "The number of names to compare with constraints",
} as const;

/** Bounds one validation, since a few cross-signed certificates can form billions of paths. */
export class Budget {
  private readonly spent = { pathSignatures: 0, pathCandidates: 0, nameComparisons: 0 };
  private readonly verdicts = new Map<Signed, Map<string, boolean>>();

  spend(work: keyof typeof WORK, amount = 1): void {
    this.spent[work] += amount;
    if (this.spent[work] > LIMITS[work]) throw limitExceeded(WORK[work], LIMITS[work]);
  }

  /** Remembers its answers, so a signature counts against the limit once for each key. */
  verifies(signed: Signed, spki: Buffer): boolean {
    const byKey = this.verdicts.get(signed) ?? new Map<string, boolean>();
    this.verdicts.set(signed, byKey);
    const key = spki.toString("latin1");
    if (!byKey.has(key)) {
      this.spend("pathSignatures");
      byKey.set(key, verifySignature(signed, spki));
    }
    return byKey.get(key) === true;
  }
}
