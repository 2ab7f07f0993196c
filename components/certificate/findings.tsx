import type { ReactNode } from "react";
import type { CertificateView } from "@/lib/pki/view/certificate-view";
import { Notice } from "../ui/status";

/** What lint found, in a certificate or in one about to be signed. */
export function Findings({ findings }: Pick<CertificateView, "findings">): ReactNode {
  if (findings.length === 0) return null;
  return (
    <ul aria-label="Findings" className="flex flex-col gap-2">
      {findings.map(({ severity, message, citation }, index) => (
        <li key={index}>
          <Notice tone={severity === "error" ? "bad" : "warn"}>
            <span className="font-semibold capitalize">{severity}:</span> {message}{" "}
            <span className="text-muted">({citation})</span>
          </Notice>
        </li>
      ))}
    </ul>
  );
}
