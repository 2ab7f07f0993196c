import { redirect } from "next/navigation";
import type { ReactNode } from "react";
import { load, type PageProps, queryOf } from "@/app/_lib/load";
import { readProblem } from "@/app/_lib/provider";
import { CodeField } from "@/components/account/code-field";
import { ButtonLink, RouteLink } from "@/components/ui/button";
import { Advanced, PasswordField, TextField } from "@/components/ui/fields";
import { Form, Submit } from "@/components/ui/form";
import { Page } from "@/components/ui/page";
import { Notice } from "@/components/ui/status";
import { needsSetup } from "@/lib/server/access/accounts/invitations";
import { signInPolicy } from "@/lib/server/access/accounts/sso-settings";
import { localPath } from "@/lib/server/http/request-policy";
import { signInAction } from "../actions";

function PasswordForm({ next, alone }: { next: string | undefined; alone: boolean }): ReactNode {
  return (
    <>
      <Form action={signInAction} values={{ next }}>
        <TextField
          name="email"
          label="Email"
          inputMode="email"
          autoComplete="username"
          autoFocus={alone}
          required
        />
        <PasswordField name="password" label="Password" autoComplete="current-password" required />
        <CodeField />
        <Submit className="w-full" variant={alone ? "primary" : "secondary"}>
          Sign in
        </Submit>
      </Form>
      <p className="text-xs text-muted">
        Lost your password? Ask an admin, or run <code>keyloft user reset</code> on the server.
      </p>
    </>
  );
}

export default async function SignInPage(props: PageProps): Promise<ReactNode> {
  const { next, problem: sealed } = await queryOf(props);
  const problem = readProblem(sealed);
  const { signedIn, empty, sso, passwordsOff } = await load(async ({ signIn }) => {
    if (signIn && !problem) redirect(localPath(next));
    const { connection, passwordsOff } = await signInPolicy();
    return {
      signedIn: Boolean(signIn),
      empty: await needsSetup(),
      sso: Boolean(connection),
      passwordsOff,
    };
  }, "account.sign-in");
  const notice = problem && (
    <Notice tone="bad" role="alert">
      {problem}
    </Notice>
  );
  if (signedIn) {
    return (
      <Page title="That did not work" description="You are still signed in.">
        {notice}
        <ButtonLink href="/">Go to the overview</ButtonLink>
      </Page>
    );
  }
  const provider = sso && (
    <RouteLink
      variant="primary"
      href={`/sign-in/sso${next ? `?${new URLSearchParams({ next })}` : ""}`}
    >
      Use single sign-on
    </RouteLink>
  );
  if (empty) {
    return (
      <Page title="Keyloft has no admin yet">
        {notice}
        <p>
          Open the one-time setup link that the server printed when it started. Restarting it prints
          a new one.
        </p>
        {provider}
      </Page>
    );
  }
  const form = <PasswordForm next={next} alone={!sso} />;
  return (
    <Page title="Sign in">
      {notice}
      {provider}
      {passwordsOff ? <Advanced title="For an admin who has a password">{form}</Advanced> : form}
    </Page>
  );
}
