import type { ReactNode } from "react";
import { FormDialog } from "@/components/ui/dialog";
import {
  Advanced,
  FieldRow,
  RadioGroup,
  SelectField,
  TextArea,
  TextField,
} from "@/components/ui/fields";
import { Form, Submit } from "@/components/ui/form";
import { Card } from "@/components/ui/page";
import type { Profile } from "@/lib/pki/issuing/profiles";
import type { AcmeServer } from "@/lib/server/acme/directory";
import { LIMIT_WINDOW_MINUTES } from "@/lib/server/acme/rate-limits";
import { ACME_DEFAULTS } from "@/lib/server/acme/settings";
import { configureAcmeAction } from "./actions";

const WHO_MAY_REGISTER = [
  {
    value: "true",
    label: "Only clients with a binding key",
    description: "You hand out the keys. Accounts that registered without one cannot order.",
  },
  {
    value: "false",
    label: "Any client that can reach Keyloft",
    description: "It still has to prove control of each name.",
  },
];

const LIMITS = [
  ["accountLimit", "New accounts from one address"],
  ["orderLimit", "Orders from one account"],
  ["failureLimit", "Failed validations of one name by one account"],
] as const;

export function TurnOffDialog({ id }: { id: string }): ReactNode {
  return (
    <FormDialog
      title="Turn off ACME"
      description="Clients can then neither renew nor revoke. Their certificates stay valid, and their accounts work again when you turn it back on."
      trigger={{ label: "Turn off", size: "small" }}
      action={configureAcmeAction}
      values={{ id, enabled: "false" }}
      submit="Turn off"
      danger
    />
  );
}

interface Props {
  id: string;
  settings: AcmeServer | null;
  profiles: readonly Profile[];
}

export function SettingsCard({ id, settings, profiles }: Props): ReactNode {
  const isOn = settings?.enabled;
  const shown = settings ?? ACME_DEFAULTS;
  return (
    <Card
      title={isOn ? "Settings" : "Turn on ACME"}
      description={
        !isOn &&
        "Caddy, Traefik, certbot and cert-manager can then get and renew certificates from this authority by themselves."
      }
      actions={isOn && <TurnOffDialog id={id} />}
    >
      <Form action={configureAcmeAction} values={{ id }} className="flex max-w-2xl flex-col gap-4">
        <TextArea
          name="allowedNames"
          label="Allowed names"
          rows={2}
          defaultValue={settings?.allowedNames}
          placeholder="corp.example, 10.0.0.0/8"
          hint="A domain covers itself and all below it. *.corp.example covers only what is below."
          required
        />
        <FieldRow>
          <SelectField
            name="profile"
            label="Profile"
            defaultValue={settings?.profileId}
            options={profiles.map(({ id: value, name: label }) => ({ value, label }))}
          />
          <TextField
            name="days"
            label="Validity in days"
            inputMode="numeric"
            defaultValue={settings?.days}
            placeholder={String(shown.days)}
          />
        </FieldRow>
        <RadioGroup
          name="requireExternalAccount"
          label="Who may register"
          defaultValue={String(shown.requireExternalAccount)}
          options={WHO_MAY_REGISTER}
        />
        <Advanced title={`Limits for each ${LIMIT_WINDOW_MINUTES} minutes`}>
          {LIMITS.map(([name, label]) => (
            <TextField
              key={name}
              name={name}
              label={label}
              inputMode="numeric"
              defaultValue={shown[name]}
            />
          ))}
        </Advanced>
        <Submit>{isOn ? "Save settings" : "Turn on ACME"}</Submit>
      </Form>
    </Card>
  );
}
