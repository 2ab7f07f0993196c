"use client";

import { type ReactNode, useRef, useState } from "react";
import type { Comparison } from "@/lib/server/trust/confirm";
import type { Reviewed } from "@/lib/server/trust/review-view";
import { UnlockField } from "../keystore/password-fields";
import type { FormAction } from "../ui/action-result";
import { Button } from "../ui/button";
import { FieldRow, TextArea, TextField } from "../ui/fields";
import { Form, Submit } from "../ui/form";
import { Card } from "../ui/page";
import { Notice } from "../ui/status";
import { ReviewedCertificate } from "./reviewed-certificate";
import { Verdict } from "./verdict";

interface Props {
  review: string;
  items: readonly Reviewed[];
  /** What is chosen until the user, or a pasted fingerprint, chooses. */
  suggested: readonly string[];
  keystore: { locked: boolean } | undefined;
  /** The field `id`, which chooses the keystore. */
  keystoreField: ReactNode;
  /** Whether to stay on this page afterwards, to see the answer change. */
  stay: boolean;
  compare: FormAction<Comparison>;
  trust: FormAction;
}

type Outcome = Comparison | { unreadable: string } | "waiting" | undefined;

const TYPING_PAUSE_MS = 200;
const SHOWN_IN_FULL = 6;

function ComparisonResult({
  outcome,
  items,
}: {
  outcome: Outcome;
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
    <Verdict good={!match.stray} title={match.stray ? "Match, but not for this server" : "Match"}>
      This is the {outcome.digest} fingerprint of <strong>{match.name}</strong>.
      {match.stray &&
        " But it did not issue this server's certificate, so it says nothing about the server."}
      {outcome.weak &&
        ` ${outcome.digest} can be forged by whoever makes the certificate, so ask for SHA-256 if you can.`}
    </Verdict>
  ) : (
    <Verdict good={false} title="Mismatch: do not trust this">
      No certificate here has that {outcome.digest} fingerprint. It may have been replaced, or
      someone may be intercepting the connection.
    </Verdict>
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
  const [outcome, setOutcome] = useState<Outcome>();
  const latest = useRef("");

  async function compareText(text: string): Promise<void> {
    latest.current = text;
    setOutcome(text.trim() ? "waiting" : undefined);
    await new Promise((resolve) => setTimeout(resolve, TYPING_PAUSE_MS));
    if (latest.current !== text || !text.trim()) return;
    const form = new FormData();
    form.set("review", review);
    form.set("fingerprint", text);
    const result = await compare(form).catch(() => ({
      error: { message: "The server did not answer. Paste it again." },
    }));
    if (latest.current !== text) return;
    if ("error" in result) return setOutcome({ unreadable: result.error.message });
    setOutcome(result.data);
    if (result.data?.match) setPicked([result.data.match]);
  }

  const open = items.filter(({ held }) => !held?.trusted);
  const wanted = new Set(picked ?? suggested);
  const chosen = open.filter(({ sha256 }) => wanted.has(sha256));
  const match = typeof outcome === "object" && "match" in outcome ? outcome.match : undefined;
  const blocked = outcome !== undefined && !match;
  const uncompared = chosen.filter(({ sha256 }) => sha256 !== match).length;
  const what = chosen.length > 1 ? `${chosen.length} certificates` : "this certificate";
  const all = chosen.length === open.length;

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
          items.length > SHOWN_IN_FULL && (
            <Button
              size="small"
              onClick={() => setPicked(all ? [] : open.map(({ sha256 }) => sha256))}
            >
              {all ? "Choose none" : "Choose all"}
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
              chosen={wanted.has(item.sha256) && !item.held?.trusted}
              matched={item.sha256 === match}
              brief={items.length > SHOWN_IN_FULL}
              onChoose={(on) =>
                setPicked(
                  on
                    ? [...wanted, item.sha256]
                    : [...wanted].filter((other) => other !== item.sha256),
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
          Trust {what}
          {outcome === undefined && " without comparing"}
        </Submit>
      </Card>
    </Form>
  );
}
