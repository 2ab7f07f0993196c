import { Download } from "lucide-react";
import type { ReactNode } from "react";
import { KeyPasswordField, UnlockField } from "@/components/keystore/password-fields";
import { CodeBlock } from "@/components/ui/copy";
import { FormDialog } from "@/components/ui/dialog";
import { Form, Submit } from "@/components/ui/form";
import { Card } from "@/components/ui/page";
import { SaveTextButton } from "@/components/ui/save-text-button";
import { Time } from "@/components/ui/time";
import type { KeystoreView } from "@/lib/server/keystores/catalog";
import type { AwaitedRequest } from "@/lib/server/renewal/outside-request";
import { ReplyFields } from "../../_parts/reply-fields";
import { cancelRenewalAction, finishRenewalAction } from "./actions";

interface Props {
  keystore: KeystoreView;
  awaited: AwaitedRequest;
  keyLocked: boolean;
}

export function WaitingCard({ keystore, awaited, keyLocked }: Props): ReactNode {
  const { id, revision, locked } = keystore;
  const { alias, pem, fileName, newKey, requestedBy, requestedAt } = awaited;
  return (
    <>
      <Card
        title="Waiting for its reply"
        description={
          <>
            {requestedBy} made this request <Time date={requestedAt} />.{" "}
            {newKey && "A new key waits beside the old one. "}
            The entry goes on working until the reply is in.
          </>
        }
        actions={
          <>
            <SaveTextButton name={fileName} text={pem}>
              <Download /> Download request
            </SaveTextButton>
            <FormDialog
              danger
              title="Cancel this request?"
              description={
                newKey
                  ? "The new key is discarded for good, and a reply to this request will be of no use."
                  : "A reply can still be imported on the entry's page."
              }
              trigger={{ label: "Cancel request" }}
              action={cancelRenewalAction}
              values={{ id, alias }}
              submit="Cancel the request"
            />
          </>
        }
      >
        <CodeBlock text={pem} label="request" className="text-[0.6875rem]" />
      </Card>
      <Card
        title="The reply"
        description="Give its issuers too, in any order, unless this keystore has them."
      >
        <Form action={finishRenewalAction} values={{ id, revision, alias }}>
          <ReplyFields />
          <UnlockField locked={locked} />
          <KeyPasswordField needed={keyLocked && newKey} />
          <Submit>Import reply</Submit>
        </Form>
      </Card>
    </>
  );
}
