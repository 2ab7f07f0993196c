"use client";

import { type ReactNode, useState } from "react";
import { Copyable } from "@/components/ui/copy";
import { FormDialog } from "@/components/ui/dialog";
import { Checkbox, FieldRow, PasswordField, SelectField, TextField } from "@/components/ui/fields";
import { ActionButton } from "@/components/ui/form";
import { Card } from "@/components/ui/page";
import { Badge, Notice } from "@/components/ui/status";
import { Time } from "@/components/ui/time";
import type { Channel, HookState } from "@/lib/server/alerts/channels/stored-settings";
import type { AlertSettingsView } from "@/lib/server/alerts/settings";
import { removeChannelAction, saveEmailAction, saveWebhookAction, sendTestAction } from "./actions";
import { CHANNEL_LABELS } from "./channel-labels";

const ENCRYPTION_OPTIONS = [
  { value: "starttls", label: "STARTTLS (usually 587)" },
  { value: "tls", label: "TLS (usually 465)" },
  { value: "none", label: "None" },
];

interface ChannelRowProps {
  channel: Channel;
  on: boolean;
  summary: string;
  state?: HookState;
  /** The dialog that sets it up. */
  children: ReactNode;
}

function ChannelBadge({ on, state }: Pick<ChannelRowProps, "on" | "state">): ReactNode {
  if (state?.stoppedBecause) return <Badge tone="bad">Stopped</Badge>;
  if (state?.pausedUntil) {
    return (
      <Badge tone="warn">
        Paused, resumes <Time date={new Date(state.pausedUntil)} />
      </Badge>
    );
  }
  return on ? <Badge tone="good">On</Badge> : <Badge>Off</Badge>;
}

function ChannelRow({ channel, on, summary, state, children }: ChannelRowProps): ReactNode {
  const label = CHANNEL_LABELS[channel];
  return (
    <div role="group" aria-label={label} className="flex flex-wrap items-center gap-2">
      <div className="min-w-0 flex-1 basis-64">
        <p className="font-medium">
          {label} <ChannelBadge on={on} state={state} />
        </p>
        <p className="wrap-anywhere text-muted">{summary}</p>
      </div>
      {on && (
        <ActionButton size="small" variant="secondary" action={sendTestAction} values={{ channel }}>
          Send a test
        </ActionButton>
      )}
      {children}
      {on && (
        <FormDialog
          danger
          title={`Remove the ${label} channel?`}
          description="Its settings are forgotten, and alerts still waiting for it are not sent."
          trigger={{ size: "small", label: "Remove" }}
          action={removeChannelAction}
          values={{ channel }}
          submit="Remove"
        />
      )}
      {state?.stoppedBecause && (
        <div className="w-full">
          <Notice tone="bad" title="The receiver wants no more alerts, so none are sent">
            {state.stoppedBecause} Change the URL, or mend the receiver and send a test.
          </Notice>
        </div>
      )}
    </div>
  );
}

export function Channels({
  settings,
  hasProxy,
}: {
  settings: AlertSettingsView;
  hasProxy: boolean;
}): ReactNode {
  const [secret, setSecret] = useState<string>();
  const { email } = settings;
  const trigger = (on: unknown) => ({ size: "small", label: on ? "Change" : "Set up" }) as const;

  function hookRow(channel: "webhook" | "slack", about: string, hint: string): ReactNode {
    const current = settings[channel];
    return (
      <ChannelRow
        channel={channel}
        on={current !== undefined}
        state={current}
        summary={current ? `Posts to ${current.origin}/…` : about}
      >
        <FormDialog
          title={CHANNEL_LABELS[channel]}
          description={about}
          trigger={trigger(current)}
          action={saveWebhookAction}
          values={{ channel }}
          onSuccess={(newSecret) => newSecret && setSecret(newSecret)}
          submit="Save"
        >
          <TextField name="url" label="URL" type="url" required mono hint={hint} />
          {hasProxy && (
            <Checkbox
              name="viaProxy"
              label="Send through the proxy"
              defaultChecked={current?.viaProxy}
            />
          )}
        </FormDialog>
      </ChannelRow>
    );
  }

  return (
    <Card
      title="Channels"
      description="Each gets every alert: coming expiry, a changed certificate, an unreachable server."
    >
      {hookRow(
        "webhook",
        "Signed JSON, for your own software.",
        "Saving makes a new signing secret.",
      )}
      {secret && settings.webhook && (
        <Notice role="status" title="Copy the signing secret now. It is not shown again.">
          <Copyable text={secret} label="signing secret" />
        </Notice>
      )}
      {hookRow(
        "slack",
        "A message in Slack's incoming webhook format.",
        "It is kept secret, and not shown again.",
      )}
      <ChannelRow
        channel="email"
        on={email !== undefined}
        summary={
          email ? `To ${email.to.join(", ")} through ${email.host}` : "Through your SMTP server."
        }
      >
        <FormDialog title="Email" trigger={trigger(email)} action={saveEmailAction} submit="Save">
          <TextField
            name="to"
            label="Recipients"
            required
            defaultValue={email?.to.join(", ")}
            hint="Separate addresses with commas."
          />
          <TextField
            name="from"
            label="Sender"
            required
            defaultValue={email?.from}
            placeholder="keyloft@example.com"
          />
          <TextField name="host" label="SMTP server" required mono defaultValue={email?.host} />
          <FieldRow>
            <TextField
              name="port"
              label="Port"
              inputMode="numeric"
              required
              defaultValue={email?.port ?? 587}
            />
            <SelectField
              name="security"
              label="Encryption"
              options={ENCRYPTION_OPTIONS}
              defaultValue={email?.security}
            />
          </FieldRow>
          <FieldRow>
            <TextField
              name="user"
              label="User name"
              defaultValue={email?.user}
              hint="If it asks for one."
            />
            <PasswordField
              name="password"
              label="Password"
              autoComplete="new-password"
              hint={email?.user && "Empty keeps it, for the same server."}
            />
          </FieldRow>
        </FormDialog>
      </ChannelRow>
    </Card>
  );
}
