"use client";

import { BadgeCheck } from "lucide-react";
import { type ReactNode, useState } from "react";
import { CheckRevocationField } from "@/components/trust/revocation";
import { VerificationResult } from "@/components/trust/verification";
import {
  Advanced,
  Checkbox,
  FieldRow,
  type Option,
  SelectField,
  TextArea,
  TextField,
} from "@/components/ui/fields";
import { FileField } from "@/components/ui/file-field";
import { Form, Submit } from "@/components/ui/form";
import { TextLink } from "@/components/ui/link";
import { Card, Empty } from "@/components/ui/page";
import type { Verification } from "@/lib/server/trust/verify";
import { verifyAction } from "./actions";

interface Props {
  stored: { sha256: string; name: string } | undefined;
  keystore: string | undefined;
  truststores: readonly Option[];
  purposes: readonly Option[];
  /** Absent for someone who may not have Keyloft connect to other servers. */
  asking: { hasProxy: boolean } | undefined;
}

const scrollIntoView = (element: HTMLElement | null): void =>
  element?.scrollIntoView({ block: "nearest" });

export function VerifyForm({ stored, keystore, truststores, purposes, asking }: Props): ReactNode {
  const [result, setResult] = useState<Verification>();
  const [anchors, setAnchors] = useState(keystore);
  return (
    // Changing any field clears the result, which was for the earlier input.
    <div className="grid items-start gap-5 xl:grid-cols-2" onChange={() => setResult(undefined)}>
      <Card>
        <Form action={verifyAction} values={{ certificate: stored?.sha256 }} onSuccess={setResult}>
          {stored ? (
            <p className="wrap-anywhere">
              Verifying <strong>{stored.name}</strong>.{" "}
              <TextLink href="/verify">Use a file instead</TextLink>
            </p>
          ) : (
            <>
              <FileField
                name="file"
                label="Certificate"
                hint="PEM, DER, PKCS#7 or a ZIP, with its intermediates if you have them."
              />
              <Advanced title="Paste text instead">
                <TextArea
                  name="text"
                  label="Pasted certificates"
                  placeholder="-----BEGIN CERTIFICATE-----"
                />
              </Advanced>
            </>
          )}
          <FieldRow>
            <SelectField
              name="keystore"
              label="Trust"
              options={[...truststores, { value: "files", label: "Roots from a file…" }]}
              defaultValue={keystore}
              onChange={(event) => setAnchors(event.target.value)}
            />
            <TextField name="hostname" label="Host name" hint="Optional." mono />
          </FieldRow>
          {anchors === "files" && <FileField multiple name="roots[]" label="Trusted roots" />}
          {asking && <CheckRevocationField />}
          {asking?.hasProxy && <Checkbox name="viaProxy" label="Ask through the proxy" />}
          <Advanced title="Intermediates, CRLs, purpose and date">
            <FileField
              multiple
              name="intermediates[]"
              label="Intermediates"
              hint="Used to build the path, never trusted."
            />
            <Checkbox
              name="useStored"
              label="Also use intermediates stored in Keyloft"
              defaultChecked={stored !== undefined}
            />
            <FileField
              multiple
              name="crls[]"
              label="CRLs"
              hint="With any CRL, every certificate below the root needs a known status."
            />
            <FieldRow>
              <SelectField
                name="purpose"
                label="Purpose"
                options={[{ value: "", label: "Any" }, ...purposes]}
              />
              <TextField
                name="at"
                label="As of (UTC)"
                type="datetime-local"
                hint="Now, if empty."
              />
            </FieldRow>
          </Advanced>
          <Submit>Verify</Submit>
        </Form>
      </Card>
      {result ? (
        <div ref={scrollIntoView} className="min-w-0 scroll-mt-4">
          <VerificationResult result={result} />
        </div>
      ) : (
        <Card className="max-xl:hidden">
          <Empty icon={BadgeCheck} title="The answer appears here">
            It shows the path that was built, with each problem beside the certificate at fault.
          </Empty>
        </Card>
      )}
    </div>
  );
}
