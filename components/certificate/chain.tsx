import clsx from "clsx";
import { ArrowDown, FileBadge, Landmark, Unlink } from "lucide-react";
import type { ReactNode } from "react";
import type { CertificateView } from "@/lib/pki/view/certificate-view";
import { ValidityBadge } from "./validity";

function describeChainPosition({ isCa, link, subject, issuer }: CertificateView): string {
  const selfIssued = link === "self-signed" || subject === issuer;
  if (isCa) return selfIssued ? "Root CA" : "Intermediate CA";
  return selfIssued ? "Self-signed" : "End entity";
}

function IssuerLink({ link, issuerName }: CertificateView): ReactNode {
  if (link === "self-signed") return null;
  const broken = link === "broken";
  return (
    <>
      {link === "absent" && (
        <p className="rounded-md border border-dashed border-line-strong px-3 py-2 wrap-anywhere text-muted">
          {issuerName || "The issuer"} (not included)
        </p>
      )}
      <p
        className={clsx(
          "flex items-center gap-2.5 px-3 py-1 text-xs",
          broken ? "font-medium text-bad" : "text-muted",
        )}
      >
        {broken ? <Unlink /> : <ArrowDown />}
        {broken
          ? `Broken link: the one above did not sign this. Its issuer is ${issuerName}.`
          : link === "signed"
            ? "signed"
            : "named as issuer of"}
      </p>
    </>
  );
}

interface Props {
  /** Leaf first. It is drawn root first. */
  chain: readonly CertificateView[];
  selected: number;
  onSelect(index: number): void;
}

export function ChainPicture({ chain, selected, onSelect }: Props): ReactNode {
  return (
    <ol aria-label="Certificate chain, from root to leaf">
      {[...chain.entries()].reverse().map(([index, certificate]) => (
        <li key={index}>
          <IssuerLink {...certificate} />
          <button
            type="button"
            aria-pressed={index === selected}
            onClick={() => onSelect(index)}
            className="grid w-full grid-cols-[auto_minmax(0,1fr)] items-center gap-x-2.5 gap-y-1 rounded-md border px-3 py-2 text-left hover:bg-sunken aria-pressed:border-accent aria-pressed:bg-accent-soft"
          >
            {certificate.isCa ? (
              <Landmark className="text-muted" />
            ) : (
              <FileBadge className="text-muted" />
            )}
            <span className="font-medium wrap-anywhere">{certificate.name}</span>
            <span className="col-start-2 flex flex-wrap items-center justify-between gap-x-2 gap-y-1 text-xs text-muted">
              {describeChainPosition(certificate)}
              <ValidityBadge notBefore={certificate.notBefore} notAfter={certificate.notAfter} />
            </span>
          </button>
        </li>
      ))}
    </ol>
  );
}
