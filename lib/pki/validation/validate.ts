import { isKeyloftError } from "../base/error";
import { keyUsage } from "../extensions/read";
import type { Crl } from "../objects/crl";
import type { BundledCertificate } from "../objects/trust-settings";
import type { Certificate } from "../x509/certificate";
import { formatName, sameName } from "../x509/name";
import { Budget } from "./budget";
import { workingKey } from "./certificate-checks";
import { checkPath, type Expectations } from "./check-path";
import { referenceName } from "./hostname";
import { type Candidate, candidatePaths, isSelfSigned, Pool } from "./paths";
import { type Problem, problem, ranked } from "./problem";
import { type ReportedStatus, revocationProblem, withReport } from "./revocation";

export interface ValidationOptions extends Partial<Expectations> {
  /** The trust settings that they came with are obeyed. */
  readonly anchors: readonly BundledCertificate[];
  /** Untrusted certificates that may help to build a path, in any order. */
  readonly intermediates?: readonly BundledCertificate[];
  /** If given, even empty, every certificate below the anchor needs a known status. */
  readonly crls?: readonly Crl[];
  /** What a certificate's own OCSP or CRL address said. It counts beside `crls`, and only with them. */
  readonly reported?: (certificate: Certificate) => ReportedStatus | undefined;
  /** Makes warnings of what Java lets pass, such as an expired root. */
  readonly likeJava?: boolean;
}

export interface Validation {
  readonly valid: boolean;
  /** The valid path, or the one that came closest: end certificate first. */
  readonly path: readonly Certificate[];
  /** Whether the last certificate of the path is trusted. */
  readonly anchored: boolean;
  /** The most telling first. Empty exactly when the path is valid. */
  readonly problems: readonly Problem[];
  readonly warnings: readonly Problem[];
}

/**
 * Ranks paths, 0 being one that every client accepts. Next come those that only Java accepts, such as
 * one to an expired root. Of the failures, a true chain to an anchor explains most, and one with a link
 * that does not verify explains least.
 */
function distanceFromValid(
  { anchored, broken }: Candidate,
  { valid, problems, warnings }: Validation,
): number {
  if (valid) return warnings.filter(({ toleratedBy }) => toleratedBy === "java").length;
  return (broken ? 3000 : anchored ? 1000 : 2000) + problems.length;
}

class Validator {
  private readonly budget = new Budget();
  private readonly pool: Pool;
  private readonly at: Date;
  /** CRL signers whose own validation is under way. */
  private readonly pendingSigners = new Set<Certificate>();

  constructor(private readonly options: ValidationOptions) {
    this.pool = new Pool(options.anchors, options.intermediates ?? []);
    this.at = options.at ?? new Date();
  }

  run(certificate: Certificate): Validation {
    const { hostname, purpose } = this.options;
    const expectations = {
      at: this.at,
      purpose,
      hostname: hostname ? referenceName(hostname) : undefined,
    };
    let best: { validation: Validation; distance: number } | undefined;
    try {
      for (const candidate of candidatePaths(
        [this.pool.ownCopy(certificate)],
        this.pool,
        this.budget,
      )) {
        const validation = this.judge(candidate, expectations);
        const distance = distanceFromValid(candidate, validation);
        if (distance === 0) return validation;
        if (!best || distance < best.distance) best = { validation, distance };
      }
      return best?.validation as Validation;
    } catch (error) {
      if (!isKeyloftError(error, "limit-exceeded")) throw error;
      if (best?.validation.valid) return best.validation;
      const gaveUp = problem(
        "too-complex",
        certificate,
        `could not be validated. ${error.message}`,
      );
      return {
        valid: false,
        path: [certificate],
        anchored: false,
        problems: [gaveUp],
        warnings: [],
      };
    }
  }

  private judge(candidate: Candidate, expectations: Expectations): Validation {
    const { path, anchored, broken } = candidate;
    this.budget.spend("pathCandidates", path.length);
    const found = checkPath(candidate, expectations, this.pool, this.budget);
    if (!anchored && !broken) found.push(this.deadEnd(path.at(-1) as Certificate));
    if (anchored && !broken) found.push(...this.revocations(path));

    const tolerated = ({ toleratedBy }: Problem): boolean =>
      toleratedBy === "all" || (toleratedBy === "java" && this.options.likeJava === true);
    const problems = ranked(found.filter((one) => !tolerated(one)));
    return {
      valid: anchored && problems.length === 0,
      path,
      anchored,
      problems,
      warnings: ranked(found.filter(tolerated)),
    };
  }

  private deadEnd(top: Certificate): Problem {
    const namesake = this.pool.named(top.issuer).some((other) => this.pool.isAnchor(other))
      ? " A trusted certificate has that name, but another key."
      : "";
    if (isSelfSigned(top, this.budget))
      return problem("unknown-root", top, `is self-signed and is not trusted.${namesake}`);
    const text = `was issued by "${formatName(top.issuer)}", and nothing given leads from there to a trusted certificate.`;
    return problem("missing-issuer", top, text + namesake);
  }

  private revocations(path: readonly Certificate[]): Problem[] {
    const { crls, reported } = this.options;
    if (!crls) return [];
    return path.slice(0, -1).flatMap((certificate, index) => {
      const signingKey = (crl: Crl, delegated: boolean): Buffer | undefined =>
        this.crlSigningKey(
          crl,
          path.slice(delegated && this.pendingSigners.has(certificate) ? index : index + 1),
        );
      const context = { crls, at: this.at, budget: this.budget, signingKey };
      const fromCrls = revocationProblem(certificate, context);
      return withReport(certificate, fromCrls, reported?.(certificate)) ?? [];
    });
  }

  /**
   * RFC 5280 §6.3.3 (f): the signer is one of `above`, whose status the caller checks anyway, or
   * has its own valid path to the same anchor. A signer vouches for itself only where its issuer
   * has delegated that to it.
   */
  private crlSigningKey(crl: Crl, above: readonly Certificate[]): Buffer | undefined {
    const entitled = (signer: Certificate): boolean =>
      sameName(signer.subject, crl.issuer) && keyUsage(signer)?.includes("cRLSign") !== false;
    for (const [index, signer] of above.entries()) {
      const key = workingKey(above.slice(index));
      if (entitled(signer) && this.budget.verifies(crl, key)) return key;
    }
    for (const signer of this.pool.named(crl.issuer)) {
      this.budget.spend("pathCandidates");
      if (
        this.pendingSigners.has(signer) ||
        !entitled(signer) ||
        !this.budget.verifies(crl, signer.spki)
      )
        continue;
      this.pendingSigners.add(signer);
      try {
        for (const candidate of candidatePaths([signer], this.pool, this.budget)) {
          if (
            candidate.path.at(-1) === above.at(-1) &&
            this.judge(candidate, { at: this.at }).valid
          )
            return signer.spki;
        }
      } finally {
        this.pendingSigners.delete(signer);
      }
    }
    return undefined;
  }
}

/** Looks for a valid path from `certificate` to one of the anchors (RFC 5280 §6). */
export function validateCertificate(
  certificate: Certificate,
  options: ValidationOptions,
): Validation {
  return new Validator(options).run(certificate);
}
