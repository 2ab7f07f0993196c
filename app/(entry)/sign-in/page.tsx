import { redirect } from "next/navigation";
import type { ReactNode } from "react";
import { load, type PageProps, queryOf } from "@/app/_lib/load";
import { CodeField } from "@/components/account/code-field";
import { PasswordField, TextField } from "@/components/ui/fields";
import { Form, Submit } from "@/components/ui/form";
import { Page } from "@/components/ui/page";
import { needsSetup } from "@/lib/server/access/accounts/invitations";
import { localPath } from "@/lib/server/http/request-policy";
import { signInAction } from "../actions";

export default async function SignInPage(props: PageProps): Promise<ReactNode> {
  const { next } = await queryOf(props);
  const empty = await load(
    (principal) => (principal.signIn ? redirect(localPath(next)) : needsSetup()),
    "account.sign-in",
  );
  if (empty) {
    return (
      <Page title="Keyloft has no admin yet">
        <p>
          Open the one-time setup link that the server printed when it started. Restarting it prints
          a new one.
        </p>
      </Page>
    );
  }
  return (
    <Page title="Sign in">
      <Form action={signInAction} values={{ next }}>
        <TextField
          name="email"
          label="Email"
          inputMode="email"
          autoComplete="username"
          autoFocus
          required
        />
        <PasswordField name="password" label="Password" autoComplete="current-password" required />
        <CodeField />
        <Submit className="w-full">Sign in</Submit>
      </Form>
      <p className="text-xs text-muted">
        Lost your password? Ask an admin, or run <code>keyloft user reset</code> on the server.
      </p>
    </Page>
  );
}
