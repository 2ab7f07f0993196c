import { redirect } from "next/navigation";
import type { ReactNode } from "react";
import { load, type PageProps, queryOf } from "@/app/_lib/load";
import { ButtonLink } from "@/components/ui/button";
import { PasswordField, TextField } from "@/components/ui/fields";
import { Form, Submit } from "@/components/ui/form";
import { Page } from "@/components/ui/page";
import { findInvitation } from "@/lib/server/access/accounts/invitations";
import { signInPolicy } from "@/lib/server/access/accounts/sso-settings";
import { joinAction, joinByProviderAction } from "../actions";

/** Where the first admin's link and every invitation lead. */
export default async function SetupPage(props: PageProps): Promise<ReactNode> {
  const { token = "" } = await queryOf(props);
  const invitation = await load(
    async (principal) => (await findInvitation(token)) ?? (principal.signIn && redirect("/")),
    "account.join",
  );
  if (!invitation) {
    return (
      <Page
        title="This link no longer works"
        description="It has been used or has expired. An admin can send a new one."
      >
        <ButtonLink href="/sign-in">Go to sign-in</ButtonLink>
      </Page>
    );
  }
  const { email, role, linksUserId } = invitation;
  const { connection, passwordsOff } = await load(signInPolicy, "account.join");
  const byProvider = (
    <Form action={joinByProviderAction} values={{ token }}>
      <Submit className="w-full">Use single sign-on</Submit>
    </Form>
  );
  if (linksUserId) {
    return (
      <Page
        title="Link your account"
        description={`Go on only if ${email} is you. Your account at the provider will then sign in to it.`}
      >
        {byProvider}
      </Page>
    );
  }
  const offersProvider = email !== null && connection !== undefined;
  return (
    <Page
      title={email ? "Join Keyloft" : "Create the first admin"}
      description={
        email
          ? `You are invited as ${role}, under the name ${email}.`
          : "You can invite other people afterwards."
      }
    >
      {offersProvider && byProvider}
      {!(offersProvider && passwordsOff) && (
        <Form action={joinAction} values={{ token }}>
          <TextField
            name="email"
            label="Email"
            inputMode="email"
            autoComplete="username"
            defaultValue={email ?? ""}
            readOnly={email !== null}
            autoFocus={!email}
            required
          />
          <PasswordField
            name="password"
            label="Password"
            hint="At least 8 characters."
            autoComplete="new-password"
            autoFocus={email !== null}
            required
          />
          <Submit className="w-full" variant={offersProvider ? "secondary" : "primary"}>
            Create account
          </Submit>
        </Form>
      )}
    </Page>
  );
}
