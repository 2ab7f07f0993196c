import type { ReactNode } from "react";
import { Fingerprint } from "@/components/certificate/fingerprint";
import { EntryKind } from "@/components/keystore/entry-kind";
import { SelectField } from "@/components/ui/fields";
import { Form, Submit } from "@/components/ui/form";
import { TextLink } from "@/components/ui/link";
import { Card } from "@/components/ui/page";
import { Badge, Notice } from "@/components/ui/status";
import { Table } from "@/components/ui/table";
import type { KeystoreView } from "@/lib/server/keystores/catalog";
import type { PlannedCopy } from "@/lib/server/keystores/copying";
import { copyEntriesAction } from "../../actions";

const MAX_ROWS = 1000;

const CLASH_CHOICES = [
  { value: "skip", label: "Skip" },
  { value: "keep-both", label: "Keep both" },
  { value: "replace", label: "Replace" },
];

function CopyOutcomeCell({ alias, clash, whyLeftOut }: PlannedCopy): ReactNode {
  if (whyLeftOut) return <span className="text-warn">Left out. {whyLeftOut}</span>;
  if (!clash) return <Badge tone="good">New</Badge>;
  return (
    <span className="flex flex-wrap items-center gap-2">
      <Badge tone={clash === "same" ? "neutral" : "warn"}>
        {clash === "same" ? "Already here" : "Alias in use"}
      </Badge>
      <select
        name="clash[]"
        aria-label={`What to do with ${alias}`}
        className="control w-auto"
        defaultValue={`${clash === "same" ? "skip" : "keep-both"}:${alias}`}
      >
        {CLASH_CHOICES.map(({ value, label }) => (
          <option key={value} value={`${value}:${alias}`}>
            {label}
          </option>
        ))}
      </select>
    </span>
  );
}

function EntryCell({ alias, kind, trusts, sha256 }: PlannedCopy): ReactNode {
  return (
    <div className="flex flex-col items-start gap-0.5">
      <span className="font-medium wrap-anywhere">
        {sha256 ? (
          <TextLink quiet href={`/certificates/${sha256}`}>
            {alias}
          </TextLink>
        ) : (
          alias
        )}
      </span>
      <span className="text-xs text-muted">
        <EntryKind kind={kind} trusted={trusts} />
      </span>
      {trusts && sha256 && <Fingerprint hex={sha256} label={`SHA-256 fingerprint of ${alias}`} />}
    </div>
  );
}

interface Props {
  source: KeystoreView;
  target: KeystoreView;
  plan: readonly PlannedCopy[];
  aliases: readonly string[];
}

export function CopyForm({ source, target, plan, aliases }: Props): ReactNode {
  const values = {
    id: target.id,
    revision: target.revision,
    source: source.id,
    sourceRevision: source.revision,
    "alias[]": aliases,
  };
  const trusted = plan.filter(({ trusts, clash }) => trusts && clash !== "same").length;
  const withOthers = plan.every(({ trusts }) => trusts) ? "Review" : "Copy entries and review";
  const submitLabel = trusted > 0 ? withOthers : "Copy entries";
  return (
    <Form action={copyEntriesAction} values={values}>
      <Card
        flush
        title={`From ${source.name}`}
        description={`Copied keys are put under the password of ${target.name}.`}
      >
        <Table
          label="Entries to copy"
          rows={plan.slice(0, MAX_ROWS)}
          rowKey={({ alias }) => alias}
          columns={[
            { title: "Entry", cell: (row) => <EntryCell {...row} /> },
            { title: "What happens", cell: (row) => <CopyOutcomeCell {...row} /> },
          ]}
        />
      </Card>
      {plan.length > MAX_ROWS && (
        <>
          <Notice tone="warn">
            {(plan.length - MAX_ROWS).toLocaleString("en-US")} more entries are not listed, and will
            be copied too.
          </Notice>
          <SelectField
            name="otherClashes"
            label="Where their aliases are in use"
            options={CLASH_CHOICES}
            className="max-w-sm"
          />
        </>
      )}
      {trusted > 0 && (
        <Notice>
          {trusted === 1 ? "The trusted certificate goes" : "The trusted certificates go"} to the
          review next, where you can compare fingerprints. {target.name} trusts nothing new until
          you confirm there.
        </Notice>
      )}
      <Submit>{submitLabel}</Submit>
    </Form>
  );
}
