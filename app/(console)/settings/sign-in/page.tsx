import type { ReactNode } from "react";
import { load } from "@/app/_lib/load";
import { siteOrigin } from "@/app/_lib/session";
import { Copyable } from "@/components/ui/copy";
import { FormDialog } from "@/components/ui/dialog";
import { RadioGroup, TextField } from "@/components/ui/fields";
import { ActionButton, Form, Submit } from "@/components/ui/form";
import { Card, Fact, Facts } from "@/components/ui/page";
import { Notice } from "@/components/ui/status";
import { listFirst } from "@/lib/pki/objects/wording";
import { hasProxy } from "@/lib/server/servers/network";
import { CALLBACK_PATH } from "@/lib/server/sso/flow";
import { readSsoSettings, type SsoView } from "@/lib/server/sso/settings";
import { saveSignInRulesAction, switchOffSsoAction, testSsoAction } from "./actions";
import { ProviderForm } from "./provider-form";
import { TrialCard } from "./trial-card";

const PASSWORD_OPTIONS = [
  { value: "all", label: "Everyone who has one" },
  { value: "own", label: "Only me", description: "Other people's password sign-ins end at once." },
  {
    value: "none",
    label: "Nobody",
    description: "On the server, keyloft user reset still lets an admin back in.",
  },
];

function RulesCard({ view, own }: { view: SsoView; own: string }): ReactNode {
  const { tokenDays, passwordsOff, exempt, unlinked } = view;
  const whileOff = exempt.includes(own) ? "own" : "none";
  const others = exempt.filter((email) => email !== own);
  const cutOff = unlinked.filter((email) => email !== own);
  return (
    <Card title="Passwords and tokens">
      <Form action={saveSignInRulesAction}>
        <RadioGroup
          name="passwords"
          label="Who may sign in with a password"
          options={PASSWORD_OPTIONS}
          defaultValue={passwordsOff ? whileOff : "all"}
        />
        {passwordsOff && others.length > 0 && (
          <Notice tone="warn">{`The password of ${listFirst(others, 5)} works too. Saving these rules ends that.`}</Notice>
        )}
        {cutOff.length > 0 && (
          <Notice>{`Not linked to the provider, and so unable to sign in without a password: ${listFirst(cutOff, 5)}. Invite them under People.`}</Notice>
        )}
        <TextField
          name="tokenDays"
          label="Days that a person's tokens outlast their last sign-in"
          inputMode="numeric"
          defaultValue={tokenDays}
          hint="So that the tokens of someone who was removed at the provider stop. Under People, hand hosts' tokens to a service account."
          required
        />
        <Submit variant="secondary">Save rules</Submit>
      </Form>
    </Card>
  );
}

export default async function SignInSettingsPage(): Promise<ReactNode> {
  const { view, proxy, own } = await load(async (principal) => ({
    view: await readSsoSettings(principal),
    proxy: await hasProxy(),
    own: principal.name,
  }));
  const { active, proposed, fromEnvironment } = view;
  const switchOff = (
    <FormDialog
      title="Switch off single sign-on?"
      description="Sign-ins that came through it end, the client secret is erased, and passwords work again. People who have no password cannot sign in."
      trigger={{ label: "Switch off" }}
      action={switchOffSsoAction}
      submit="Switch off"
      danger
    />
  );
  const test = <ActionButton action={testSsoAction}>Test at the provider</ActionButton>;
  return (
    <>
      <TrialCard {...view} />
      <Card
        title={active ? "Single sign-on is on" : "Single sign-on is off"}
        description={
          fromEnvironment
            ? "The server's KEYLOFT_OIDC_ variables set it."
            : "Register Keyloft at your OpenID Connect provider as a web application. New settings take effect only after a test."
        }
        actions={fromEnvironment ? test : active && switchOff}
      >
        <Facts>
          <Fact label="Redirect address">
            <Copyable text={(await siteOrigin()) + CALLBACK_PATH} label="redirect address" />
          </Fact>
          {active && (
            <>
              <Fact label="In use">{`${active.issuer}, as ${active.clientId}`}</Fact>
              <Fact label="Roles">{`${active.roles.replaceAll("\n", ", ") || "No groups"}. Everyone else: ${active.defaultRole ?? "no entry"}`}</Fact>
            </>
          )}
        </Facts>
        {!fromEnvironment && <ProviderForm stored={proposed ?? active} hasProxy={proxy} />}
      </Card>
      {active && <RulesCard view={view} own={own} />}
    </>
  );
}
