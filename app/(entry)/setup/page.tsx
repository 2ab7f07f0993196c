import { redirect } from "next/navigation";
import type { ReactNode } from "react";
import { load, type PageProps, queryOf } from "@/app/_lib/load";
import { ButtonLink } from "@/components/ui/button";
import { PasswordField, TextField } from "@/components/ui/fields";
import { Form, Submit } from "@/components/ui/form";
import { Page } from "@/components/ui/page";
import { findInvitation } from "@/lib/server/access/accounts/invitations";
import { joinAction } from "../actions";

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
  const { email, role } = invitation;
  return (
    <Page
      title={email ? "Join Keyloft" : "Create the first admin"}
      description={
        email ? `You are invited as ${role}.` : "You can invite other people afterwards."
      }
    >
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
        <Submit className="w-full">Create account</Submit>
      </Form>
    </Page>
  );
}
