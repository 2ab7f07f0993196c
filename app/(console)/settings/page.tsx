import type { ReactNode } from "react";
import { load } from "@/app/_lib/load";
import { SecondFactorCard } from "@/components/account/second-factor-card";
import { SignInsCard } from "@/components/account/sign-ins-card";
import { NewTokenDialog, TokenButtons, TokensCard } from "@/components/account/tokens-card";
import { FormDialog } from "@/components/ui/dialog";
import { PasswordField } from "@/components/ui/fields";
import { ActionButton } from "@/components/ui/form";
import { Card } from "@/components/ui/page";
import { describeSelf } from "@/lib/server/access/accounts/people-list";
import { listSignIns } from "@/lib/server/access/accounts/sign-ins";
import { limitChoices, listTokens } from "@/lib/server/access/accounts/token-list";
import {
  changeOwnPasswordAction,
  createTokenAction,
  endOwnSignInsAction,
  extendTokenAction,
  linkAccountAction,
  offerSecondFactorAction,
  renewRecoveryCodesAction,
  revokeTokenAction,
  turnOffSecondFactorAction,
  turnOnSecondFactorAction,
} from "./actions";

function ChangePassword(): ReactNode {
  return (
    <FormDialog
      title="Change your password"
      description="Your other sign-ins will end."
      trigger={{ label: "Change password" }}
      action={changeOwnPasswordAction}
      submit="Change password"
    >
      <PasswordField
        name="password"
        label="Current password"
        autoComplete="current-password"
        required
      />
      <PasswordField
        name="newPassword"
        label="New password"
        hint="At least 8 characters."
        autoComplete="new-password"
        required
      />
    </FormDialog>
  );
}

export default async function AccountPage(): Promise<ReactNode> {
  const [person, signIns, tokens, choices] = await load((principal) =>
    Promise.all([
      describeSelf(principal),
      listSignIns(principal),
      listTokens(principal),
      limitChoices(principal),
    ]),
  );
  const { email, role, usesPassword, issuer, linked } = person;
  return (
    <>
      <Card
        title={usesPassword ? "Password" : "Account"}
        description={`You are signed in as ${email}, with the ${role} role.`}
        actions={usesPassword && <ChangePassword />}
      />
      {usesPassword && (
        <SecondFactorCard
          on={person.secondFactor}
          codesLeft={person.recoveryCodesLeft}
          makeOffer={offerSecondFactorAction}
          turnOn={turnOnSecondFactorAction}
          renewCodes={renewRecoveryCodesAction}
          turnOff={turnOffSecondFactorAction}
        />
      )}
      {issuer && (
        <Card
          title="Single sign-on"
          description={
            linked
              ? `Your account is linked to ${new URL(issuer).host}.`
              : `Link your account to sign in through ${new URL(issuer).host}. If a group of yours has a role, that becomes your role.`
          }
          actions={!linked && <ActionButton action={linkAccountAction}>Link account</ActionButton>}
        />
      )}
      <TokensCard
        tokens={tokens}
        lapseAt={person.tokensLapseAt}
        buttons={(token) => (
          <TokenButtons token={token} extend={extendTokenAction} revoke={revokeTokenAction} />
        )}
        create={<NewTokenDialog role={role} choices={choices} create={createTokenAction} />}
      />
      <SignInsCard signIns={signIns} end={endOwnSignInsAction} />
    </>
  );
}
