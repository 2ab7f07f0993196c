"use client";

import { type ReactNode, useState } from "react";
import { InspectionResult } from "@/components/keystore/inspection";
import { Button } from "@/components/ui/button";
import { FieldRow, PasswordField, TextArea } from "@/components/ui/fields";
import { FileField } from "@/components/ui/file-field";
import { Form, Submit, useFailure } from "@/components/ui/form";
import { Card } from "@/components/ui/page";
import type { InspectionView } from "@/lib/server/keystores/inspection";
import { inspectAction } from "./actions";

/** An earlier result must not stand beside the refusal of another file. */
function UnlessFailed({ children }: { children: ReactNode }): ReactNode {
  return !useFailure() && children;
}

export function Inspector(): ReactNode {
  const [result, setResult] = useState<{ view: InspectionView; serial: number }>();
  // Changing a field's key empties it: a file and pasted text each replace the other.
  const [resetCounts, setKeys] = useState({ form: 0, file: 0, text: 0 });
  const clear = (name: keyof typeof resetCounts): void =>
    setKeys({ ...resetCounts, [name]: resetCounts[name] + 1 });
  return (
    <Form
      key={resetCounts.form}
      action={inspectAction}
      className="flex flex-col gap-5"
      onSuccess={(view) => setResult({ view, serial: (result?.serial ?? 0) + 1 })}
    >
      <Card>
        <FieldRow>
          <FileField
            key={`file ${resetCounts.file}`}
            name="file"
            label="File"
            onChange={() => clear("text")}
          />
          <TextArea
            key={`text ${resetCounts.text}`}
            name="text"
            label="Or paste text"
            rows={3}
            placeholder="-----BEGIN CERTIFICATE-----"
            onChange={() => clear("file")}
          />
        </FieldRow>
        <PasswordField
          name="password"
          label="Password"
          hint="Only for a keystore or an encrypted key."
          className="max-w-sm"
        />
        <Submit
          beside={
            result && (
              <Button
                onClick={() => {
                  setResult(undefined);
                  clear("form");
                }}
              >
                Clear
              </Button>
            )
          }
        >
          Inspect
        </Submit>
      </Card>
      <UnlessFailed>
        {result && <InspectionResult key={result.serial} {...result.view} />}
      </UnlessFailed>
    </Form>
  );
}
