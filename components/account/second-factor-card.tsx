import type { ReactNode } from "react";
import { renderSVG } from "uqr";
import type { SecondFactorOffer } from "@/lib/server/access/accounts/second-factor";
import type { FormAction } from "../ui/action-result";
import { Copyable } from "../ui/copy";
import { FormDialog } from "../ui/dialog";
import { PasswordField } from "../ui/fields";
import { Card } from "../ui/page";
import { CodeField } from "./code-field";

interface Props {
  /** Undefined when the second factor is on. */
  offer: SecondFactorOffer | undefined;
  turnOn: FormAction;
  turnOff: FormAction;
}

export function SecondFactorCard({ offer, turnOn, turnOff }: Props): ReactNode {
  const password = (
    <PasswordField
      name="password"
      label="Your Keyloft password"
      autoComplete="current-password"
      required
    />
  );
  const dialog = offer ? (
    <FormDialog
      key="on"
      title="Turn on the second factor"
      description="Scan this with an authenticator app, then type the code that it shows."
      trigger={{ label: "Turn on" }}
      action={turnOn}
      values={{ offer: offer.offer }}
      submit="Turn on"
    >
      <div className="flex flex-wrap items-center gap-4">
        <img
          src={`data:image/svg+xml;base64,${btoa(renderSVG(offer.url, { border: 3 }))}`}
          alt="QR code for an authenticator app"
          className="size-44 rounded-md border"
        />
        <div className="min-w-0 flex-1 basis-40">
          <p className="text-muted">Or type this key:</p>
          <Copyable text={offer.key} label="key" />
        </div>
      </div>
      <CodeField always />
      {password}
    </FormDialog>
  ) : (
    <FormDialog
      key="off"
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
  const description = offer
    ? "Off. Turn it on to need a code from your phone as well as your password."
    : "On. If you lose your phone, an admin can turn it off.";
  return <Card title="Second factor" description={description} actions={dialog} />;
}
