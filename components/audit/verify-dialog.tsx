"use client";

import { type ReactNode, useState } from "react";
import type { Verdict } from "@/lib/server/access/audit/verify";
import type { FormAction } from "../ui/action-result";
import { Copyable } from "../ui/copy";
import { Dialog } from "../ui/dialog";
import { TextField } from "../ui/fields";
import { Form, Submit } from "../ui/form";
import { Notice } from "../ui/status";

function HistoryVerdict({ verdict }: { verdict: Verdict }): ReactNode {
  if (!verdict.whole) {
    return (
      <Notice tone="bad" role="alert" title="The history has been tampered with">
        {verdict.problem} Events before that are as they were written.
      </Notice>
    );
  }
  return (
    <Notice
      tone="good"
      role="status"
      title={`All ${verdict.count.toLocaleString("en-US")} events are as they were written`}
    >
      Note this head somewhere else, and give it here next time.
      {verdict.head && <Copyable text={verdict.head} label="head" />}
    </Notice>
  );
}

export function VerifyDialog({ action }: { action: FormAction<Verdict> }): ReactNode {
  const [verdict, setVerdict] = useState<Verdict>();
  return (
    <Dialog
      title="Verify the history"
      description="Each event is chained to the one before it with a keyed hash, so an edited, removed or moved event shows."
      trigger={{ label: "Verify the history", variant: "primary" }}
      onOpenChange={() => setVerdict(undefined)}
    >
      <Form action={action} onSuccess={setVerdict}>
        <TextField
          name="head"
          label="A head noted earlier (optional)"
          hint="Without one, the chain cannot show that its newest events were cut off."
          mono
          onChange={() => setVerdict(undefined)}
        />
        {verdict && <HistoryVerdict verdict={verdict} />}
        <Submit>Verify</Submit>
      </Form>
    </Dialog>
  );
}
