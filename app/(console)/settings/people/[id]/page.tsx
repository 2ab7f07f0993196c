import type { ReactNode } from "react";
import { load, type PageProps } from "@/app/_lib/load";
import { ShownOnceDialog } from "@/components/account/shown-once-dialog";
import { SignInsCard } from "@/components/account/sign-ins-card";
import { TokenButtons, TokensCard } from "@/components/account/tokens-card";
import { FormDialog } from "@/components/ui/dialog";
import { TextField } from "@/components/ui/fields";
import { Card, Fact, Facts } from "@/components/ui/page";
import { visible } from "@/lib/pki/base/visible-text";
import { describePerson } from "@/lib/server/access/accounts/people-list";
import { listSignIns } from "@/lib/server/access/accounts/sign-ins";
import { listTokens, type TokenView } from "@/lib/server/access/accounts/token-list";
import { extendTokenAction, revokeTokenAction } from "../../actions";
import { endSignInsAction, handOverTokenAction, inviteToLinkAction } from "../actions";
import { PersonMenu } from "../person-menu";
import { describeRole, describeWaysIn, PersonStatus } from "../person-words";

function HandOver({ id, name, keystores, authority }: TokenView): ReactNode {
  if (!keystores && !authority) return null;
  return (
    <FormDialog
      title={`Hand ${name} to a service account`}
      description="The token stays the same and keeps what it is held to, but no longer ends with this person. If they may have kept a copy, give the host a new token instead."
      trigger={{ label: "Hand over", size: "small" }}
      action={handOverTokenAction}
      values={{ id }}
      submit="Hand over"
    >
      <TextField
        name="account"
        label="Service account"
        defaultValue="hosts"
        hint="It is created if it is new."
        required
      />
    </FormDialog>
  );
}

const serviceButtons = (token: TokenView): ReactNode => (
  <TokenButtons token={token} extend={extendTokenAction} revoke={revokeTokenAction} />
);

export default async function PersonPage({ params }: PageProps<"id">): Promise<ReactNode> {
  const { id } = await params;
  const [person, signIns, tokens] = await load(
    async (principal) =>
      [
        await describePerson(principal, id),
        await listSignIns(principal, id),
        await listTokens(principal, id),
      ] as const,
  );
  const { email, service, issuer, groups } = person;
  const inviteToLink = issuer && !service && (
    <ShownOnceDialog
      title="Invite to single sign-on"
      action={inviteToLinkAction}
      values={{ email }}
      submit="Make the link"
      secretName="invitation link"
      advice="Send it to them yourself. It works once, for seven days."
    >
      <p className="wrap-anywhere">{`Whoever opens the link and signs in at the provider gets the account ${email}.`}</p>
    </ShownOnceDialog>
  );
  return (
    <>
      <Card
        title={email}
        actions={
          <>
            {inviteToLink}
            <PersonMenu person={person} />
          </>
        }
      >
        <Facts>
          <Fact label="Status">
            <PersonStatus {...person} />
          </Fact>
          <Fact label="Role">{describeRole(person)}</Fact>
          <Fact label="Signs in by">{describeWaysIn(person)}</Fact>
          {groups.length > 0 && <Fact label="Groups">{groups.map(visible).join(", ")}</Fact>}
        </Facts>
      </Card>
      {!service && <SignInsCard signIns={signIns} end={endSignInsAction} userId={id} />}
      <TokensCard
        tokens={tokens}
        lapseAt={person.tokensLapseAt}
        buttons={service ? serviceButtons : HandOver}
      />
    </>
  );
}
