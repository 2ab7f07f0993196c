"use client";

import { type ReactNode, useRef, useState } from "react";
import type { FingerprintComparison } from "@/lib/server/trust/confirm";
import type { Reviewed } from "@/lib/server/trust/review-view";
import { UnlockField } from "../keystore/password-fields";
import type { FormAction } from "../ui/action-result";
import { Button } from "../ui/button";
import { FieldRow, TextArea, TextField } from "../ui/fields";
import { Form, Submit } from "../ui/form";
import { Card } from "../ui/page";
import { Notice } from "../ui/status";
import { ReviewedCertificate } from "./reviewed-certificate";
import { VerdictBanner } from "./verdict";

interface Props {
  review: string;
  items: readonly Reviewed[];
  /** The certificates ticked at first, until the user ticks others or pastes a fingerprint. */
  suggested: readonly string[];
  keystore: { locked: boolean } | undefined;
  /** The field `id`, which chooses the keystore. */
  keystoreField: ReactNode;
  /** Whether to stay on this page afterwards, to see the answer change. */
  stay: boolean;
  compare: FormAction<FingerprintComparison>;
  trust: FormAction;
}

type ComparisonState = FingerprintComparison | { unreadable: string } | "waiting" | undefined;

const TYPING_PAUSE_MS = 200;
const MAX_UNFOLDED = 6;

function ComparisonResult({
  outcome,
  items,
}: {
  outcome: ComparisonState;
  items: readonly Reviewed[];
}): ReactNode {
  if (outcome === undefined || outcome === "waiting") return null;
  if ("unreadable" in outcome) {
    return (
      <Notice tone="warn" role="status" title="Not compared">
        {outcome.unreadable}
      </Notice>
    );
  }
  const match = items.find(({ sha256 }) => sha256 === outcome.match);
  return match ? (
    <VerdictBanner
      good={!match.stray}
      title={match.stray ? "Match, but not for this server" : "Match"}
    >
      This is the {outcome.digest} fingerprint of <strong>{match.name}</strong>.
      {match.stray &&
        " But it did not issue this server's certificate, so it says nothing about the server."}
      {outcome.weak &&
        ` ${outcome.digest} can be forged by whoever makes the certificate, so ask for SHA-256 if you can.`}
    </VerdictBanner>
  ) : (
    <VerdictBanner good={false} title="Mismatch: do not trust this">
      No certificate here has that {outcome.digest} fingerprint. It may have been replaced, or
      someone may be intercepting the connection.
    </VerdictBanner>
  );
}

export function ReviewForm({
  review,
  items,
  suggested,
  keystore,
  keystoreField,
  stay,
  compare,
  trust,
}: Props): ReactNode {
  const [picked, setPicked] = useState<readonly string[]>();
  const [outcome, setOutcome] = useState<ComparisonState>();
  const latestText = useRef("");

  async function compareText(text: string): Promise<void> {
    latestText.current = text;
    setOutcome(text.trim() ? "waiting" : undefined);
    await new Promise((resolve) => setTimeout(resolve, TYPING_PAUSE_MS));
    if (latestText.current !== text || !text.trim()) return;
    const form = new FormData();
    form.set("review", review);
    form.set("fingerprint", text);
    const result = await compare(form).catch(() => ({
      error: { message: "The server did not answer. Paste it again." },
    }));
    if (latestText.current !== text) return;
    if ("error" in result) return setOutcome({ unreadable: result.error.message });
    setOutcome(result.data);
    if (result.data?.match) setPicked([result.data.match]);
  }

  const notYetTrusted = items.filter(({ held }) => !held?.trusted);
  const selectedFingerprints = new Set(picked ?? suggested);
  const chosen = notYetTrusted.filter(({ sha256 }) => selectedFingerprints.has(sha256));
  const match = typeof outcome === "object" && "match" in outcome ? outcome.match : undefined;
  const blocked = outcome !== undefined && !match;
  const uncompared = chosen.filter(({ sha256 }) => sha256 !== match).length;
  const chosenLabel = chosen.length > 1 ? `${chosen.length} certificates` : "this certificate";
  const allChosen = chosen.length === notYetTrusted.length;

  return (
    <Form
      action={trust}
      values={{ review, stay: stay ? "yes" : undefined }}
      className="flex flex-col gap-5"
    >
      <Card
        title="Review before you trust"
        description="Anyone can make a certificate with any name. Only its fingerprint shows that it is the one you expect."
        actions={
          items.length > MAX_UNFOLDED && (
            <Button
              size="small"
              onClick={() => setPicked(allChosen ? [] : notYetTrusted.map(({ sha256 }) => sha256))}
            >
              {allChosen ? "Choose none" : "Choose all"}
            </Button>
          )
        }
      >
        <TextArea
          name="fingerprint"
          label="The fingerprint you were told"
          hint="Get it from the certificate's owner by another route. Any case, separator or digest will do, or a line of keytool or OpenSSL output."
          rows={2}
          onChange={(event) => void compareText(event.target.value)}
        />
        <ComparisonResult outcome={outcome} items={items} />
        <ol aria-label="Certificates under review" className="flex flex-col gap-3">
          {items.map((item) => (
            <ReviewedCertificate
              key={item.sha256}
              item={item}
              chosen={selectedFingerprints.has(item.sha256) && !item.held?.trusted}
              matched={item.sha256 === match}
              folded={items.length > MAX_UNFOLDED}
              onChoose={(on) =>
                setPicked(
                  on
                    ? [...selectedFingerprints, item.sha256]
                    : [...selectedFingerprints].filter((other) => other !== item.sha256),
                )
              }
            />
          ))}
        </ol>
        {keystoreField}
        {keystore && chosen.length > 0 && (
          <FieldRow>
            {chosen.length === 1 && (
              <TextField
                name="alias"
                label="Alias"
                placeholder={chosen[0]?.suggestedAlias}
                hint="Optional."
              />
            )}
            <UnlockField locked={keystore.locked} />
          </FieldRow>
        )}
        <Submit
          disabled={!keystore || blocked || chosen.length === 0}
          beside={
            <span className="text-muted">
              {!keystore && "Choose or create a keystore first."}
              {keystore &&
                match &&
                uncompared > 0 &&
                `${uncompared} of those chosen ${uncompared === 1 ? "has" : "have"} not been compared.`}
            </span>
          }
        >
          Trust {chosenLabel}
          {outcome === undefined && " without comparing"}
        </Submit>
      </Card>
    </Form>
  );
}
