import type { ReactNode } from "react";
import { STARTTLS_NAMES, STARTTLS_PROTOCOLS } from "@/lib/peer/protocols";
import { Advanced, Checkbox, FieldRow, SelectField, TextField } from "../ui/fields";

const PROTOCOLS = [
  { value: "", label: "None: TLS from the start" },
  ...STARTTLS_NAMES.map((value) => ({ value, label: STARTTLS_PROTOCOLS[value].label })),
];

export const INTERVALS = [
  { value: "5", label: "Every 5 minutes" },
  { value: "15", label: "Every 15 minutes" },
  { value: "60", label: "Every hour" },
  { value: "360", label: "Every 6 hours" },
  { value: "1440", label: "Every day" },
];

export function intervalLabel(minutes: number): string {
  return (
    INTERVALS.find(({ value }) => value === String(minutes))?.label ?? `Every ${minutes} minutes`
  );
}

/** The fields that name a server. `children` is shown in the same row as the address. */
export function ServerFields({
  hasProxy,
  autoFocus,
  children,
}: {
  hasProxy: boolean;
  autoFocus?: boolean;
  children?: ReactNode;
}): ReactNode {
  return (
    <>
      <FieldRow>
        <TextField
          name="address"
          autoFocus={autoFocus}
          label="Server"
          placeholder="example.com:443"
          hint="A host, host:port or URL."
          required
          mono
        />
        {children}
      </FieldRow>
      {hasProxy && <Checkbox name="viaProxy" label="Connect through the proxy" />}
      <Advanced title="STARTTLS and server name">
        <FieldRow>
          <SelectField
            name="starttls"
            label="STARTTLS"
            options={PROTOCOLS}
            hint="For a protocol that begins in plain text."
          />
          <TextField
            name="serverName"
            label="Name to ask for (SNI)"
            hint="If it differs from the host above."
            mono
          />
        </FieldRow>
      </Advanced>
    </>
  );
}
