import clsx from "clsx";
import { ArrowDown } from "lucide-react";
import type { ReactNode } from "react";
import type { ProblemView, Verification } from "@/lib/server/trust/verify";
import { CertificateDetails } from "../certificate/viewer";
import { Advanced } from "../ui/fields";
import { Card } from "../ui/page";
import { Badge, Notice } from "../ui/status";
import { utcTime } from "../ui/time";
import { RevocationNotice } from "./revocation";
import { VerdictBanner } from "./verdict";

function noticesAtPosition(
  list: readonly ProblemView[],
  at: number,
  tone: "bad" | "warn",
): ReactNode[] {
  return list
    .filter(({ position }) => position === at)
    .map(({ title, message }, index) => (
      <Notice key={index} tone={tone} title={title}>
        {message}
      </Notice>
    ));
}

/** The answer, then the path from its top down, with each problem beside the certificate at fault. */
export function VerificationResult({ result }: { result: Verification }): ReactNode {
  const { valid, path, problems, warnings, anchored, truststore, caveat, revocationChecked, at } =
    result;
  return (
    <Card>
      <VerdictBanner good={valid} title={valid ? "Valid" : "Not valid"}>
        {problems[0]?.message ??
          `As of ${utcTime(at)}. ${revocationChecked ? "No certificate in the path is revoked." : "Revocation was not checked."}`}
      </VerdictBanner>
      {caveat && <Notice tone="warn">{caveat}</Notice>}
      {result.notices.length > 0 && <Notice tone="warn">{result.notices.join("\n")}</Notice>}
      <ol aria-label="The path, from the top down">
        {[...path.entries()].reverse().map(([index, certificate]) => {
          const faults = noticesAtPosition(problems, index, "bad");
          const isDistrusted = problems.some(
            ({ code, position }) => code === "distrusted" && position === index,
          );
          // Any other status is among the faults.
          const cleared = result.revocation.find(
            ({ status, position }) => status === "good" && position === index,
          );
          const isTop = index === path.length - 1;
          return (
            <li key={index}>
              {!isTop && <ArrowDown className="mx-3 my-1 text-muted" />}
              <div
                className={clsx(
                  "flex flex-col gap-2 rounded-lg border p-3",
                  faults.length > 0 && "border-bad",
                )}
              >
                <p className="flex flex-wrap items-center justify-between gap-2 font-semibold wrap-anywhere">
                  {certificate.name}
                  {faults.length > 0 && <Badge tone="bad">At fault</Badge>}
                </p>
                {isTop && anchored && (
                  <p className="wrap-anywhere text-muted">
                    {isDistrusted ? "Listed" : "Trusted"} in {truststore}
                  </p>
                )}
                {faults}
                {cleared && <RevocationNotice finding={cleared} />}
                {noticesAtPosition(warnings, index, "warn")}
                <Advanced title="Details">
                  <CertificateDetails certificate={certificate} />
                </Advanced>
              </div>
            </li>
          );
        })}
      </ol>
    </Card>
  );
}
