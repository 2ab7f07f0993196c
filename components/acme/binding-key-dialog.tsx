"use client";

import { type ReactNode, useState } from "react";
import { Snippets } from "../authority/snippets";
import type { FormAction } from "../ui/action-result";
import { Copyable } from "../ui/copy";
import { Dialog } from "../ui/dialog";
import { Checkbox, TextField } from "../ui/fields";
import { Form, Submit } from "../ui/form";
import { Fact, Facts } from "../ui/page";
import { Notice } from "../ui/status";
import { type Binding, type ClientSettings, clientSnippets, exampleHost } from "./client-snippets";

export interface CreatedKey extends Binding {
  readonly allowedNames: string | undefined;
}

interface Props {
  authorityId: string;
  client: ClientSettings;
  create: FormAction<CreatedKey>;
}

function ShownOnce({
  created,
  client,
}: {
  created: CreatedKey;
  client: ClientSettings;
}): ReactNode {
  const host = created.allowedNames ? exampleHost(created.allowedNames) : client.host;
  return (
    <>
      <Notice tone="good" role="status" title="Copy this key now. It is not shown again." />
      <Facts>
        <Fact label="Key ID">
          <Copyable text={created.keyId} label="key ID" />
        </Fact>
        <Fact label="HMAC key">
          <Copyable text={created.hmacKey} label="HMAC key" />
        </Fact>
      </Facts>
      <Snippets label="Client" snippets={clientSnippets({ ...client, host, binding: created })} />
    </>
  );
}

export function BindingKeyDialog({ authorityId, client, create }: Props): ReactNode {
  const [created, setCreated] = useState<CreatedKey>();
  return (
    <Dialog
      title="Create binding key"
      trigger={{ label: "Create binding key", size: "small" }}
      onOpenChange={() => setCreated(undefined)}
      wide={created !== undefined}
    >
      {created ? (
        <ShownOnce created={created} client={client} />
      ) : (
        <Form action={create} values={{ id: authorityId }} onSuccess={setCreated}>
          <TextField
            name="name"
            label="Name"
            placeholder="web-1"
            hint="Its account goes by this name in the history."
            required
          />
          <TextField
            name="allowedNames"
            label="Only these names"
            hint="Optional. Domains or address ranges within those that the authority allows."
          />
          <Checkbox
            name="reusable"
            label="Let it register more than one account"
            hint="For a fleet, or containers that keep nothing. It works until you delete it."
          />
          <Submit>Create key</Submit>
        </Form>
      )}
    </Dialog>
  );
}
