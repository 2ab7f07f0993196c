import type { ReactNode } from "react";
import type { RevocationFinding } from "@/lib/peer/revocation-status";
import { Checkbox } from "../ui/fields";
import { Notice } from "../ui/status";

const STATUSES = {
  good: { tone: "good", title: "Not revoked" },
  revoked: { tone: "bad", title: "Revoked" },
  unknown: { tone: "warn", title: "Status unknown" },
} as const;

const SOURCES = { ocsp: "by OCSP", crl: "by CRL", stapled: "by the stapled OCSP answer" };

export function RevocationNotice({ finding }: { finding: RevocationFinding }): ReactNode {
  const { status, source, address, message } = finding;
  const { tone, title } = STATUSES[status];
  return (
    <Notice tone={tone} title={source ? `${title}, ${SOURCES[source]}` : title}>
      <p>{message}</p>
      {address && <p className="mt-1 font-mono text-xs">{address}</p>}
    </Notice>
  );
}

export function CheckRevocationField(): ReactNode {
  return (
    <Checkbox
      name="checkRevocation"
      label="Ask whether it is revoked"
      hint="Keyloft connects to the OCSP or CRL addresses in the certificates."
    />
  );
}
