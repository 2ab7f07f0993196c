"use client";

import { type ReactNode, useCallback, useState } from "react";
import type { FormAction } from "../ui/action-result";
import { Dialog } from "../ui/dialog";
import { PasswordField } from "../ui/fields";
import { Form, Submit } from "../ui/form";
import { ConfirmIdentityContext } from "../ui/use-action";
import { CodeField } from "./code-field";
import { AskProvider } from "./provider-confirmation";

/** Lets any form below it ask for a fresh sign-in, and then carry on. */
export function ConfirmIdentity({
  action,
  viaProvider,
  children,
}: {
  /** Takes the password, unless the person is to ask the provider. */
  action: FormAction;
  viaProvider: boolean;
  children: ReactNode;
}): ReactNode {
  const [waitingForm, setWaiting] = useState<{ resolve(confirmed: boolean): void }>();
  const ask = useCallback(() => new Promise<boolean>((resolve) => setWaiting({ resolve })), []);
  function answerWaitingForm(confirmed: boolean): void {
    waitingForm?.resolve(confirmed);
    setWaiting(undefined);
  }
  return (
    <ConfirmIdentityContext value={ask}>
      {children}
      <Dialog
        title="Confirm it is you"
        description="This step needs a sign-in from the last five minutes."
        open={waitingForm !== undefined}
        onOpenChange={() => answerWaitingForm(false)}
      >
        {viaProvider ? (
          <AskProvider onConfirmed={() => answerWaitingForm(true)} />
        ) : (
          <Form action={action} onSuccess={() => answerWaitingForm(true)}>
            <PasswordField
              name="password"
              label="Your Keyloft password"
              autoComplete="current-password"
              required
            />
            <CodeField />
            <Submit>Confirm</Submit>
          </Form>
        )}
      </Dialog>
    </ConfirmIdentityContext>
  );
}
