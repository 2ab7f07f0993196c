import type { ReactNode } from "react";
import {
  Advanced,
  Checkbox,
  FieldRow,
  PasswordField,
  SelectField,
  TextArea,
  TextField,
} from "@/components/ui/fields";
import { Form, Submit } from "@/components/ui/form";
import type { ConnectionView } from "@/lib/server/sso/settings";
import { testSsoAction } from "./actions";

const DEFAULT_ROLES = [
  { value: "", label: "No entry" },
  { value: "viewer", label: "Viewer" },
  { value: "operator", label: "Operator" },
];

export function ProviderForm({
  stored,
  hasProxy,
}: {
  stored: ConnectionView | undefined;
  hasProxy: boolean;
}): ReactNode {
  return (
    <Form action={testSsoAction}>
      <TextField
        name="issuer"
        label="Issuer"
        defaultValue={stored?.issuer}
        placeholder="https://login.example.com/realms/staff"
        mono
        required
      />
      <FieldRow>
        <TextField
          name="clientId"
          label="Client ID"
          defaultValue={stored?.clientId}
          mono
          required
        />
        <PasswordField
          name="clientSecret"
          label="Client secret"
          autoComplete="new-password"
          hint={stored && "Leave empty to keep it."}
          required={!stored}
        />
      </FieldRow>
      <FieldRow>
        <TextArea
          name="roles"
          label="Roles of groups"
          defaultValue={stored?.roles}
          placeholder={"pki-team=admin\nplatform=operator"}
          hint="GROUP=ROLE, one to a line. Of several, the highest counts."
        />
        <SelectField
          name="defaultRole"
          label="Everyone else"
          options={DEFAULT_ROLES}
          defaultValue={stored?.defaultRole}
          hint="A role here admits anyone who has an account at the provider. People whom you invite get in either way."
        />
      </FieldRow>
      <Advanced>
        <FieldRow>
          <TextField
            name="groupsClaim"
            label="Claim with the groups"
            defaultValue={stored?.groupsClaim ?? "groups"}
            hint="Or a path, such as realm_access.roles."
            mono
          />
          <TextField
            name="scopes"
            label="Scopes"
            defaultValue={stored?.scopes}
            hint="Empty asks for email, profile and groups, where the provider offers them."
            mono
          />
        </FieldRow>
        {hasProxy && (
          <Checkbox
            name="viaProxy"
            label="Reach the provider through the proxy"
            defaultChecked={stored?.viaProxy}
          />
        )}
      </Advanced>
      <Submit>Test at the provider</Submit>
    </Form>
  );
}
