"use client";

import { Download } from "lucide-react";
import type { ReactNode } from "react";
import type { FindingView, TruststoreAnswer } from "@/lib/server/trust/truststore-check";
import type { FormAction } from "../ui/action-result";
import { Button } from "../ui/button";
import { ActionButton } from "../ui/form";
import { saveFile } from "../ui/save-file";
import { Notice } from "../ui/status";
import { VerdictBanner } from "./verdict";

interface Props {
  answer: TruststoreAnswer;
  /** The certificates that the review on this page holds already. */
  underReview: readonly string[];
  keystore: string | undefined;
  startReview: FormAction;
}

export function TruststoreVerdict({
  answer,
  underReview,
  keystore,
  startReview,
}: Props): ReactNode {
  const { trusted, truststore, anchor, causes, warnings, caveats } = answer;

  const renderFinding = (
    { title, message, fix, trust, serve }: FindingView,
    index: number,
    tone: "bad" | "warn",
  ): ReactNode => {
    const needsOwnReview = trust !== undefined && !underReview.includes(trust);
    const actions = (serve || needsOwnReview) && (
      <>
        {serve && (
          <Button
            size="small"
            onClick={() => saveFile({ name: "fullchain.pem", base64: btoa(serve) })}
          >
            <Download className="size-3.5" /> The chain to send
          </Button>
        )}
        {needsOwnReview && (
          <ActionButton
            size="small"
            variant="secondary"
            action={startReview}
            values={{ certificate: trust, keystore }}
          >
            Review the stored copy
          </ActionButton>
        )}
      </>
    );
    return (
      <Notice key={index} tone={tone} title={title} actions={actions}>
        <p>{message}</p>
        <p className="mt-1">
          <strong className="font-semibold">Fix:</strong> {fix}
        </p>
      </Notice>
    );
  };

  return (
    <>
      <VerdictBanner
        good={trusted}
        title={trusted ? "Yes" : `No: ${causes[0]?.title.toLowerCase()}`}
      >
        A Java client using <strong>{truststore}</strong> would{" "}
        {trusted
          ? `accept this server's certificate, because it trusts ${anchor}`
          : "refuse this server"}
        .
      </VerdictBanner>
      {caveats.map((caveat) => (
        <Notice key={caveat} tone="warn">
          {caveat}
        </Notice>
      ))}
      {causes.map((cause, index) => renderFinding(cause, index, "bad"))}
      {warnings.map((warning, index) => renderFinding(warning, index, "warn"))}
    </>
  );
}
