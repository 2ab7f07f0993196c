import type { ReactNode } from "react";
import type { KeyAlgorithm } from "@/lib/pki/keys/key-algorithms";
import { SIGNATURE_ALGORITHMS, signatureChoices } from "@/lib/pki/keys/signature-algorithms";
import { SelectField, TextArea, TextField } from "../ui/fields";

/** `currentSubject` is the subject of the certificate that blank fields are taken from. */
export function NameFields({ currentSubject }: { currentSubject?: string }): ReactNode {
  const keepHint =
    currentSubject === undefined ? "" : " Leave it blank to keep what the certificate has.";
  return (
    <>
      <TextField
        name="subject"
        label="Subject"
        placeholder={currentSubject ?? "app.example.com"}
        hint={`A name, or a whole one such as CN=app, O=Example, C=GB.${keepHint}`}
      />
      <TextArea
        name="hosts"
        label="Alternative names"
        rows={2}
        hint={`Host names, IP addresses or email addresses, in any separator.${keepHint}`}
      />
    </>
  );
}

export function DaysField(): ReactNode {
  return (
    <TextField
      name="days"
      label="Valid for (days)"
      type="number"
      min={1}
      max={36_500}
      defaultValue={365}
    />
  );
}

export function StartDateField(): ReactNode {
  return (
    <TextField
      name="startDate"
      label="Valid from"
      placeholder="Now"
      hint="A date such as 2030-01-31, or an offset such as -1d."
    />
  );
}

/** Offers every sound algorithm when the signing key is not known here. */
export function SigningFields({ algorithm }: { algorithm?: KeyAlgorithm }): ReactNode {
  const keys = algorithm ? [algorithm] : SIGNATURE_ALGORITHMS.map(({ key }) => key);
  const names = new Set(keys.flatMap(signatureChoices));
  return (
    <>
      <SelectField
        name="signatureAlgorithm"
        label="Signature algorithm"
        options={[
          { value: "", label: "The default for the key" },
          ...[...names].map((name) => ({ value: name, label: name })),
        ]}
      />
      <TextArea
        name="extensions"
        label="Extensions"
        rows={3}
        placeholder={"bc:c=ca:true\neku=serverAuth,clientAuth"}
        hint="One on each line, as keytool's -ext takes them."
      />
    </>
  );
}
