import type { ReactNode } from "react";
import { load } from "@/app/_lib/load";
import { SecondFactorCard } from "@/components/account/second-factor-card";
import { TokensCard } from "@/components/account/tokens-card";
import { FormDialog } from "@/components/ui/dialog";
import { PasswordField } from "@/components/ui/fields";
import { Card } from "@/components/ui/page";
import { describeSelf } from "@/lib/server/access/accounts/people";
import { limitChoices, listTokens } from "@/lib/server/access/accounts/token-list";
import {
  changeOwnPasswordAction,
  createTokenAction,
  extendTokenAction,
  offerSecondFactorAction,
  revokeTokenAction,
  turnOffSecondFactorAction,
  turnOnSecondFactorAction,
} from "./actions";

export default async function AccountPage(): Promise<ReactNode> {
  const [person, tokens, choices] = await load((principal) =>
    Promise.all([describeSelf(principal), listTokens(principal), limitChoices(principal)]),
  );
  return (
    <>
      <Card
        title="Password"
        description={`You are signed in as ${person.email}, with the ${person.role} role.`}
        actions={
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
        }
      />
      <SecondFactorCard
        on={person.secondFactor}
        makeOffer={offerSecondFactorAction}
        turnOn={turnOnSecondFactorAction}
        turnOff={turnOffSecondFactorAction}
      />
      <TokensCard
        tokens={tokens}
        role={person.role}
        choices={choices}
        create={createTokenAction}
        extend={extendTokenAction}
        revoke={revokeTokenAction}
      />
    </>
  );
}
