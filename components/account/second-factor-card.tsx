"use client";

import { type ReactNode, useState } from "react";
import { renderSVG } from "uqr";
import type { SecondFactorOffer } from "@/lib/server/access/accounts/second-factor";
import type { FormAction } from "../ui/action-result";
import { Copyable } from "../ui/copy";
import { FormDialog } from "../ui/dialog";
import { PasswordField } from "../ui/fields";
import { ActionButton } from "../ui/form";
import { Card } from "../ui/page";
import { CodeField } from "./code-field";
import { RecoveryCodesDialog } from "./recovery-codes-dialog";

interface Props {
  on: boolean;
  codesLeft: number;
  /** Makes a new secret, which is shown only once it is asked for. */
  makeOffer: FormAction<SecondFactorOffer>;
  turnOn: FormAction<string[]>;
  renewCodes: FormAction<string[]>;
  turnOff: FormAction;
}

export function SecondFactorCard({
  on,
  codesLeft,
  makeOffer,
  turnOn,
  renewCodes,
  turnOff,
}: Props): ReactNode {
  const [offer, setOffer] = useState<SecondFactorOffer>();
  const [codes, setCodes] = useState<string[]>();
  const password = (
    <PasswordField
      name="password"
      label="Your Keyloft password"
      autoComplete="current-password"
      required
    />
  );
  const turnOnDialog = offer && (
    <FormDialog
      title="Turn on the second factor"
      description="Scan this with an authenticator app, then type the code that it shows."
      open
      onOpenChange={() => setOffer(undefined)}
      action={turnOn}
      onSuccess={setCodes}
      values={{ offer: offer.offer }}
      submit="Turn on"
    >
      <div className="flex flex-wrap items-center gap-4">
        <img
          src={`data:image/svg+xml;base64,${btoa(renderSVG(offer.url, { border: 3 }))}`}
          alt="QR code for an authenticator app"
          className="size-44 rounded-md border"
        />
        <div className="min-w-0 flex-1 basis-72">
          <p className="text-muted">Or type this key:</p>
          <Copyable text={offer.key} label="key" />
        </div>
      </div>
      <CodeField always />
      {password}
    </FormDialog>
  );
  const turnOffDialog = (
    <FormDialog
      title="Turn off the second factor?"
      description="Your password alone will then sign you in."
      trigger={{ label: "Turn off" }}
      action={turnOff}
      submit="Turn off"
      danger
    >
      {password}
    </FormDialog>
  );
  const renewDialog = (
    <FormDialog
      title="Make new recovery codes?"
      description="Any that you have now will stop working."
      trigger={{ label: "New recovery codes" }}
      action={renewCodes}
      onSuccess={setCodes}
      submit="Make new codes"
    />
  );
  const description = on
    ? `On. Recovery codes left, for when you lose your phone: ${codesLeft}.`
    : "Off. Turn it on to need a code from your phone as well as your password.";
  const turnOnButton = (
    <ActionButton action={makeOffer} onSuccess={setOffer}>
      Turn on
    </ActionButton>
  );
  return (
    <>
      <Card
        title="Second factor"
        description={description}
        actions={
          on ? (
            <>
              {renewDialog}
              {turnOffDialog}
            </>
          ) : (
            turnOnButton
          )
        }
      />
      {turnOnDialog}
      {codes && <RecoveryCodesDialog codes={codes} onClose={() => setCodes(undefined)} />}
    </>
  );
}
