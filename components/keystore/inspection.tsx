"use client";

import { Link2, Lock } from "lucide-react";
import { type ReactNode, useState } from "react";
import { INSPECTED_KINDS } from "@/lib/keystore/inspected-kinds";
import type { InspectionView, ObjectView } from "@/lib/server/keystores/inspection";
import { ExtensionList } from "../certificate/extensions";
import { Fingerprint } from "../certificate/fingerprint";
import { Expiry } from "../certificate/validity";
import { CertificateViewer } from "../certificate/viewer";
import { Card, Fact, Facts } from "../ui/page";
import { Badge, Notice } from "../ui/status";
import { Table } from "../ui/table";
import { Time } from "../ui/time";

const SIGNATURE_BADGES = {
  valid: <Badge tone="good">Signature is valid</Badge>,
  invalid: <Badge tone="bad">Signature is wrong</Badge>,
  unchecked: <Badge tone="warn">Signature cannot be checked</Badge>,
};

function ObjectDetails({ object }: { object: ObjectView }): ReactNode {
  const {
    kind,
    chain,
    facts,
    locked,
    publicKeySha256,
    signature,
    extensions,
    attributes,
    revoked,
  } = object;
  if (chain) return <CertificateViewer chain={chain} />;
  return (
    <>
      <Card title={INSPECTED_KINDS[kind]} actions={signature && SIGNATURE_BADGES[signature]}>
        {locked && (
          <p className="text-muted">
            This key is encrypted. Enter its password above, and inspect it again.
          </p>
        )}
        <Facts>
          {facts.map(([label, value]) => (
            <Fact key={label} label={label}>
              {typeof value === "string" ? value : <Time exact date={value} />}
            </Fact>
          ))}
          {publicKeySha256 && (
            <Fact label="Public key SHA-256">
              <Fingerprint hex={publicKeySha256} label="public key fingerprint" />
            </Fact>
          )}
        </Facts>
      </Card>
      {extensions && (
        <Card title={kind === "csr" ? "Requested extensions" : "Extensions"}>
          <ExtensionList extensions={extensions} />
        </Card>
      )}
      {attributes && attributes.length > 0 && (
        <Card title="Attributes">
          <ExtensionList extensions={attributes} />
        </Card>
      )}
      {revoked && revoked.length > 0 && (
        <Card flush title="Revoked certificates">
          <Table
            label="Revoked certificates"
            rows={[...revoked.entries()]}
            rowKey={([index]) => index}
            columns={[
              {
                title: "Serial number",
                cell: ([, { serial }]) => <code className="break-all">{serial}</code>,
              },
              { title: "Revoked", cell: ([, { at }]) => <Time exact date={at} /> },
              { title: "Reason", cell: ([, { reason }]) => reason },
            ]}
          />
        </Card>
      )}
    </>
  );
}

function ObjectRemarks({
  object,
  all,
}: {
  object: ObjectView;
  all: readonly ObjectView[];
}): ReactNode {
  const { kind, locked, matches, note } = object;
  const matchesNoCertificate =
    kind === "private-key" &&
    object.publicKeySha256 &&
    matches.length === 0 &&
    all.some((other) => other.chain);
  return (
    <span className="flex flex-wrap items-center gap-1.5">
      {locked && <Badge icon={Lock}>Locked</Badge>}
      {matches.map((index) => (
        <Badge key={index} tone="good" icon={Link2}>
          Matches {INSPECTED_KINDS[(all[index] as ObjectView).kind].toLowerCase()} {index + 1}
        </Badge>
      ))}
      {matchesNoCertificate && <Badge tone="bad">Matches no certificate here</Badge>}
      {note && <span className="wrap-anywhere text-muted">{note}</span>}
    </span>
  );
}

export function InspectionResult({
  summary,
  protection,
  warnings,
  locked,
  objects,
}: InspectionView): ReactNode {
  const [picked, setPicked] = useState(0);
  const object = objects[picked];
  return (
    <>
      {warnings.map((warning) => (
        <Notice key={warning} tone="warn">
          {warning}
        </Notice>
      ))}
      {locked && (
        <Notice>
          Part of this is locked. Enter its password above, and inspect it again to see more.
        </Notice>
      )}
      <Card flush title={<span role="status">{summary}</span>} description={protection.join(". ")}>
        {objects.length > 0 && (
          <div className="max-h-96 overflow-y-auto rounded-b-lg">
            <Table
              label="Contents"
              rows={[...objects.entries()]}
              rowKey={([index]) => index}
              columns={[
                {
                  title: "Item",
                  cell: ([index, { kind }]) => (
                    <button
                      type="button"
                      aria-pressed={index === picked}
                      onClick={() => setPicked(index)}
                      className="text-left link aria-pressed:font-semibold aria-pressed:text-ink aria-pressed:no-underline"
                    >
                      {index + 1}. {INSPECTED_KINDS[kind]}
                    </button>
                  ),
                },
                {
                  title: "Name",
                  cell: ([, { name, alias }]) => (
                    <span className="wrap-anywhere">
                      {name}{" "}
                      {alias !== undefined && (
                        <span className="block text-xs text-muted">Alias {alias}</span>
                      )}
                    </span>
                  ),
                },
                {
                  title: "Expires",
                  secondary: true,
                  cell: ([, { chain }]) => chain?.[0] && <Expiry notAfter={chain[0].notAfter} />,
                },
                {
                  title: "Remarks",
                  secondary: true,
                  cell: ([, row]) => <ObjectRemarks object={row} all={objects} />,
                },
              ]}
            />
          </div>
        )}
      </Card>
      {object && (
        <div className="md:hidden">
          <ObjectRemarks object={object} all={objects} />
        </div>
      )}
      {object && <ObjectDetails key={picked} object={object} />}
    </>
  );
}
