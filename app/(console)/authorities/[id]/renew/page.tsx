import type { ReactNode } from "react";
import { load, type PageProps } from "@/app/_lib/load";
import { AuthorityPasswordFields } from "@/components/authority/fields";
import { TextField } from "@/components/ui/fields";
import { Form, Submit } from "@/components/ui/form";
import { TextLink } from "@/components/ui/link";
import { Card, Fact, Facts } from "@/components/ui/page";
import { Notice } from "@/components/ui/status";
import { Time } from "@/components/ui/time";
import { type AuthorityView, describeAuthority } from "@/lib/server/authorities/catalog";
import { unlockedKeystores } from "@/lib/server/keystores/passwords";
import { AuthorityFrame, loadAuthorityPage } from "../../_parts/frame";
import { ReplyFields } from "../../_parts/reply-fields";
import {
  certifyAuthorityAction,
  renewAuthorityAction,
  requestAuthorityRenewalAction,
} from "../../actions";
import { ParentPasswordFields } from "./parent-password";

interface RenewalProps {
  authority: AuthorityView;
  parent: AuthorityView | undefined;
  unlocked: boolean;
}

function RenewalForm({ authority, parent, unlocked }: RenewalProps): ReactNode {
  const { id, name, notAfter, hardware, ready } = authority;
  if (parent && parent.notAfter <= notAfter) {
    return (
      <Notice tone="warn" title={`It cannot outlast ${parent.name}`}>
        <p>
          That ends <Time date={parent.notAfter} />.{" "}
          <TextLink href={`/authorities/${parent.id}/renew`}>Renew it first</TextLink>.
        </p>
      </Notice>
    );
  }
  return (
    <Card
      title="Renew its certificate"
      description="Its name, key and limits stay the same, so everything that it issued stays valid."
    >
      <Facts>
        <Fact label="Ends now">
          <Time date={notAfter} />
        </Fact>
        <Fact label="Signed by">{parent?.name ?? "Itself"}</Fact>
      </Facts>
      <Form action={renewAuthorityAction} values={{ id }} className="flex max-w-md flex-col gap-4">
        <TextField
          name="days"
          label="Days from today"
          inputMode="numeric"
          hint="Left blank, as long as last time."
        />
        <AuthorityPasswordFields
          authority={{ name, hardware, ready: hardware ? ready : unlocked }}
          hint="The new certificate is stored beside the key."
        />
        {parent && <ParentPasswordFields {...parent} />}
        <Submit>Renew authority</Submit>
      </Form>
    </Card>
  );
}

function OutsideRenewal({ authority }: { authority: AuthorityView }): ReactNode {
  const { id, issuerName } = authority;
  return (
    <div className="grid items-start gap-4 lg:grid-cols-2">
      <Card
        title="1. Send a request"
        description={`${issuerName} is not an authority here, so whoever runs it must sign. The name and key stay the same.`}
      >
        <Form action={requestAuthorityRenewalAction} values={{ id }}>
          <AuthorityPasswordFields authority={authority} />
          <Submit>Download request</Submit>
        </Form>
      </Card>
      <Card title="2. Import the reply">
        <Form action={certifyAuthorityAction} values={{ id }} reset>
          <ReplyFields authority={authority} />
          <Submit>Import reply</Submit>
        </Form>
      </Card>
    </div>
  );
}

export default async function RenewAuthorityPage(props: PageProps<"id">): Promise<ReactNode> {
  const { pageData, parent, unlocked } = await load(async (principal) => {
    const pageData = await loadAuthorityPage(principal, props);
    const { parentId, keystore } = pageData.authority;
    return {
      pageData,
      parent: parentId ? await describeAuthority(principal, parentId) : undefined,
      unlocked: (await unlockedKeystores(principal)).has(keystore?.id ?? ""),
    };
  }, "authority.renew");
  const { authority } = pageData;
  return (
    <AuthorityFrame {...pageData}>
      {authority.state !== "active" ? (
        <Notice tone="warn">
          Only an active authority can be renewed, and this one is {authority.state}.
        </Notice>
      ) : authority.root || parent ? (
        <RenewalForm authority={authority} parent={parent} unlocked={unlocked} />
      ) : (
        <OutsideRenewal authority={authority} />
      )}
    </AuthorityFrame>
  );
}
