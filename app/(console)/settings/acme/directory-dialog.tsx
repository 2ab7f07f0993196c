"use client";

import { type ReactNode, useState } from "react";
import { FormDialog } from "@/components/ui/dialog";
import {
  Advanced,
  Checkbox,
  FieldRow,
  PasswordField,
  RadioGroup,
  SelectField,
  TextArea,
  TextField,
} from "@/components/ui/fields";
import { TSIG_ALGORITHMS } from "@/lib/peer/dns/tsig-algorithms";
import type { DirectoryView } from "@/lib/server/acme/outside/directories";
import { saveDirectoryAction } from "./actions";

const DNS_METHODS = [
  {
    value: "rfc2136",
    label: "Dynamic update (RFC 2136)",
    description: "For BIND, Knot or PowerDNS, with a TSIG key.",
  },
  {
    value: "webhook",
    label: "Signed webhook",
    description: "Your own software changes the record.",
  },
];

interface FieldsProps {
  /** Left out for a new one. */
  directory?: DirectoryView;
  hasProxy: boolean;
}

function DnsFields({ directory, hasProxy }: FieldsProps): ReactNode {
  const dns = directory?.dns;
  const [method, setMethod] = useState<string>(dns?.method ?? "rfc2136");
  const update = dns?.method === "rfc2136" ? dns : undefined;
  const webhook = dns?.method === "webhook" ? dns : undefined;
  return (
    <>
      <RadioGroup
        name="dnsMethod"
        label="How DNS records are published"
        options={DNS_METHODS}
        defaultValue={dns?.method}
        onChange={setMethod}
      />
      {method === "rfc2136" && (
        <>
          <FieldRow>
            <TextField
              name="dnsServer"
              label="Primary name server"
              required
              mono
              defaultValue={update?.server}
              placeholder="ns1.example.com:53"
            />
            <TextField
              name="tsigName"
              label="TSIG key name"
              required
              mono
              defaultValue={update?.keyName}
            />
          </FieldRow>
          <FieldRow>
            <SelectField
              name="tsigAlgorithm"
              label="TSIG algorithm"
              options={TSIG_ALGORITHMS.map((value) => ({ value, label: value }))}
              defaultValue={update?.algorithm}
            />
            <PasswordField
              name="tsigSecret"
              label="TSIG secret"
              autoComplete="new-password"
              hint={update && "Empty keeps it, for the same server and key."}
            />
          </FieldRow>
        </>
      )}
      {method === "webhook" && (
        <>
          <TextField
            name="webhookUrl"
            label="Webhook URL"
            type="url"
            mono
            hint={
              webhook
                ? `Empty keeps the one at ${webhook.origin}. A URL gets a new signing secret.`
                : "Saving makes its signing secret."
            }
          />
          {hasProxy && (
            <Checkbox
              name="webhookViaProxy"
              label="Send the webhook through the proxy"
              defaultChecked={webhook?.viaProxy}
            />
          )}
        </>
      )}
    </>
  );
}

export function DirectoryDialog({
  directory,
  hasProxy,
  onSaved,
}: FieldsProps & { onSaved: (webhookSecret: string) => void }): ReactNode {
  return (
    <FormDialog
      wide
      title={directory ? `Change ${directory.name}` : "Add an ACME directory"}
      description="Saving contacts the directory, and registers an account if there is none."
      trigger={
        directory
          ? { size: "small", label: "Change" }
          : { variant: "primary", label: "Add a directory" }
      }
      action={saveDirectoryAction}
      values={{ id: directory?.id }}
      onSuccess={(secret) => secret && onSaved(secret)}
      submit="Save"
    >
      <TextField name="name" label="Name" required defaultValue={directory?.name} />
      <TextField
        name="url"
        label="Directory URL"
        required
        mono
        defaultValue={directory?.url}
        placeholder="https://ca.example.com/acme/directory"
      />
      <TextField
        name="allowedNames"
        label="Allowed names"
        mono
        defaultValue={directory?.allowedNames}
        placeholder="example.com"
        hint="A domain covers all below it. Empty lets operators order any name that DNS can prove."
      />
      <DnsFields directory={directory} hasProxy={hasProxy} />
      <Advanced title="Binding, private root and more">
        <FieldRow>
          <TextField
            name="bindingKeyId"
            label="Binding identifier"
            mono
            hint="If the authority gave you one. It makes a new account."
          />
          <PasswordField
            name="bindingKey"
            label="Binding key"
            autoComplete="new-password"
            hint="Used once, and not kept."
          />
        </FieldRow>
        <TextArea
          name="roots"
          label="Private root"
          defaultValue={directory?.roots}
          hint="In PEM, if the directory's HTTPS certificate is not publicly trusted."
        />
        <FieldRow>
          <TextField name="email" label="Contact email" defaultValue={directory?.email} />
          <TextField
            name="waitSeconds"
            label="Seconds to wait for DNS"
            inputMode="numeric"
            defaultValue={directory?.waitSeconds}
            placeholder="10"
            hint="Until every name server has a new record."
          />
        </FieldRow>
        {hasProxy && (
          <Checkbox
            name="viaProxy"
            label="Reach the directory through the proxy"
            defaultChecked={directory?.viaProxy}
          />
        )}
      </Advanced>
      <Checkbox
        name="agreeToTerms"
        label="I accept the authority's terms of service"
        defaultChecked={directory?.agreesToTerms}
        hint="Save without this to see their address."
      />
    </FormDialog>
  );
}
