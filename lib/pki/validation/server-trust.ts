/** "Would this truststore trust this server?", answered as a Java client would, with the way out. */
import { isCa } from "../extensions/read";
import { isSelfIssued } from "../objects/chain";
import { quotedName } from "../objects/wording";
import type { Certificate } from "../x509/certificate";
import { sameName, shortName } from "../x509/name";
import { type Problem, type ProblemCode, PROBLEMS } from "./problem";
import { validateCertificate, type Validation } from "./validate";

export type TrustCause =
  Exclude<ProblemCode, "missing-issuer"> | "missing-intermediate" | "wrong-order";

export interface TrustFinding {
  readonly cause: TrustCause;
  readonly title: string;
  readonly message: string;
  readonly fix: string;
  /** The certificate at fault. */
  readonly certificate: Certificate;
  /** Trusting this certificate, after review, would remove the cause. */
  readonly trust?: Certificate;
  /** So would having the server send this chain. */
  readonly serve?: readonly Certificate[];
}

export interface ServerTrust {
  readonly trusted: boolean;
  readonly path: readonly Certificate[];
  readonly anchored: boolean;
  /** Why not, the main cause first. */
  readonly causes: readonly TrustFinding[];
  /** What Java lets pass and other clients may not. */
  readonly warnings: readonly TrustFinding[];
}

export interface TrustQuestion {
  /** As the server sent it. Not empty. */
  readonly sent: readonly Certificate[];
  readonly anchors: readonly Certificate[];
  readonly hostname: string;
  /** Authorities known from elsewhere. They help to explain a failure, never to pass. */
  readonly known?: readonly Certificate[];
  readonly at?: Date;
}

const FIXES: Partial<Record<ProblemCode, string>> = {
  expired: "Renew it and install the new certificate on the server.",
  "not-yet-valid": "Check the clocks of this machine and of the issuer, or wait until then.",
  "wrong-name":
    "Connect by a name that the certificate has, or reissue it with this name among its alternative names.",
};
const REISSUE = "Have the certificate reissued. No change to the truststore mends this.";

const sameCertificate = (a: Certificate, b: Certificate | undefined): boolean =>
  b !== undefined && a.der.equals(b.der);
const withoutRoot = (path: readonly Certificate[]): Certificate[] =>
  path.filter((link, index) => index === 0 || !isSelfIssued(link));

function unknownRoot(certificate: Certificate, message: string, trust: Certificate): TrustFinding {
  const fix = `Review ${quotedName(trust)} and add it to the truststore.`;
  return {
    cause: "unknown-root",
    title: PROBLEMS["unknown-root"],
    certificate,
    message,
    fix,
    trust,
  };
}

/** The chain stops short. `withKnown` is how far it gets with the authorities known from elsewhere. */
function explainGap(
  certificate: Certificate,
  reached: Validation,
  withKnown: Validation,
  anchors: readonly Certificate[],
): TrustFinding[] {
  const position = withKnown.path.findIndex((link) => sameCertificate(certificate, link));
  const sound = position >= 0 && !withKnown.problems.some(({ code }) => code === "bad-signature");
  const unsent = sound ? withKnown.path.slice(position + 1) : [];
  const [next, top] = [unsent[0], unsent.at(-1)];
  const gap = {
    cause: "missing-intermediate",
    title: "Missing intermediate",
    certificate,
  } as const;

  if (next && top) {
    const findings: TrustFinding[] = [];
    if (!isSelfIssued(next)) {
      findings.push({
        ...gap,
        message: `The server does not send ${quotedName(next)}, which issued ${quotedName(certificate)}.`,
        fix: "Have the server send the full chain. Until it does, trusting the intermediate itself also works.",
        serve: withoutRoot(withKnown.path),
        trust: next,
      });
    }
    if (!withKnown.anchored)
      findings.push(
        unknownRoot(
          top,
          `The chain leads to ${quotedName(top)}, which is not in the truststore.`,
          top,
        ),
      );
    return findings;
  }
  const issuer = `"${shortName(certificate.issuer)}"`;
  const namesake = anchors.some(({ subject }) => sameName(subject, certificate.issuer))
    ? " The one there with that name has another key."
    : "";
  // Servers rightly leave out the root, so above an intermediate it is the root that is lacking.
  if (reached.path.length > 1) {
    const fix = `Get ${issuer} from its owner and add it to the truststore, or review and trust ${quotedName(certificate)}.`;
    const message = `${quotedName(certificate)} was issued by ${issuer}, which is not in the truststore.${namesake}`;
    return [{ ...unknownRoot(certificate, message, certificate), fix }];
  }
  return [
    {
      ...gap,
      message: `The server sent nothing that issued its certificate, and the issuer, ${issuer}, is not in the truststore.${namesake}`,
      fix: `If ${issuer} is an intermediate, have the server send it too. If it is a root, get it from its owner and add it to the truststore.`,
    },
  ];
}

function wrongOrder(
  certificate: Certificate,
  message: string,
  path: readonly Certificate[],
): TrustFinding {
  const fix =
    "Have the server send its own certificate first, with each one followed by its issuer.";
  return {
    cause: "wrong-order",
    title: "Wrong order",
    certificate,
    message,
    fix,
    serve: withoutRoot(path),
  };
}

export function diagnoseServerTrust({
  sent,
  anchors,
  hostname,
  known = [],
  at,
}: TrustQuestion): ServerTrust {
  const first = sent[0] as Certificate;
  // Clients take the first for the server's own. Only if it issued another is the order at fault.
  const issuedAnother = sent.some(
    (other) => !sameCertificate(first, other) && sameName(other.issuer, first.subject),
  );
  const end = (isCa(first) && issuedAnother && sent.find((other) => !isCa(other))) || first;
  const validate = (intermediates: readonly Certificate[]): Validation =>
    validateCertificate(end, {
      anchors,
      intermediates,
      hostname,
      at,
      purpose: "serverAuth",
      likeJava: true,
    });
  const validation = validate(sent);
  const { path, anchored } = validation;

  const explain = (found: Problem): TrustFinding[] => {
    const { code, certificate, message } = found;
    if (code === "missing-issuer")
      return explainGap(certificate, validation, validate([...sent, ...known]), anchors);
    if (code === "unknown-root") return [unknownRoot(certificate, message, certificate)];
    if (found.toleratedBy !== "java")
      return [
        { cause: code, title: PROBLEMS[code], certificate, message, fix: FIXES[code] ?? REISSUE },
      ];
    const fix = "Java lets this pass, but OpenSSL and browsers do not. Replace the certificate.";
    return [{ cause: code, title: PROBLEMS[code], certificate, message, fix }];
  };
  const causes = validation.problems.flatMap(explain);
  const warnings = validation.warnings.flatMap(explain);

  const misplaced = path.find(
    (link, index) =>
      sent.some((other) => sameCertificate(link, other)) && !sameCertificate(link, sent[index]),
  );
  if (end !== first) {
    const message = `The server sends ${quotedName(first)} first, where clients look for its own certificate, ${quotedName(end)}.`;
    causes.unshift(wrongOrder(first, message, path));
  } else if (misplaced) {
    const message = `${quotedName(misplaced)} does not follow the certificate that it issued. Java and browsers sort the chain themselves, but stricter clients fail.`;
    warnings.unshift(wrongOrder(misplaced, message, path));
  }
  return { trusted: validation.valid && end === first, path, anchored, causes, warnings };
}
