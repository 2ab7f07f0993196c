"use client";

import { Download } from "lucide-react";
import { type ReactNode, useState } from "react";
import {
  DaysField,
  NameFields,
  SigningFields,
  StartDateField,
} from "@/components/keystore/certificate-fields";
import { KeyPasswordField } from "@/components/keystore/password-fields";
import { CodeBlock } from "@/components/ui/copy";
import { Dialog } from "@/components/ui/dialog";
import { Advanced } from "@/components/ui/fields";
import { SaveTextButton } from "@/components/ui/save-text-button";
import type { KeyAlgorithm } from "@/lib/pki/keys/key-algorithms";
import type { EntryView } from "@/lib/server/keystores/catalog";
import type { Revealed } from "@/lib/server/keystores/secrets";
import { type DialogControl, EditDialog } from "../../_parts/edit-dialog";
import { ReplyFields } from "../../_parts/reply-fields";
import {
  createRequestAction,
  importReplyAction,
  revealSecretAction,
  selfSignAction,
} from "./actions";

interface Props extends DialogControl {
  entry: EntryView;
  keyLocked: boolean;
  algorithm: KeyAlgorithm | undefined;
}

export function RequestDialog({
  entry: { alias, certificate },
  keyLocked,
  algorithm,
  ...control
}: Props): ReactNode {
  const [request, setRequest] = useState<{ name: string; pem: string }>();
  return (
    <>
      <EditDialog
        {...control}
        title="Create a certificate request"
        description="A request (CSR) asks an authority to sign this key's certificate. It does not contain the private key."
        action={createRequestAction}
        values={{ alias }}
        onSuccess={setRequest}
        submit="Create request"
      >
        <NameFields currentSubject={certificate?.subject} />
        <Advanced>
          <SigningFields algorithm={algorithm} />
        </Advanced>
        <KeyPasswordField needed={keyLocked} />
      </EditDialog>
      {request && (
        <Dialog
          open
          onOpenChange={() => setRequest(undefined)}
          title={`Request for ${alias}`}
          description="Give it to the authority, then bring its answer back here with Import reply."
        >
          <CodeBlock text={request.pem} label="request" className="text-[0.6875rem]" />
          <SaveTextButton
            variant="primary"
            className="self-start"
            name={request.name}
            text={request.pem}
          >
            <Download /> Download
          </SaveTextButton>
        </Dialog>
      )}
    </>
  );
}

export function ReplyDialog({ entry: { alias }, keystore, open, onOpenChange }: Props): ReactNode {
  return (
    <EditDialog
      keystore={keystore}
      open={open}
      onOpenChange={onOpenChange}
      title="Import a CA reply"
      description="The signed certificate replaces this key's chain. Give its issuers too, in any order, unless this keystore has them."
      action={importReplyAction}
      values={{ alias }}
      submit="Import reply"
    >
      <ReplyFields />
      <KeyPasswordField />
    </EditDialog>
  );
}

export function SelfSignDialog({
  entry: { alias, certificate },
  keyLocked,
  algorithm,
  ...control
}: Props): ReactNode {
  return (
    <EditDialog
      {...control}
      title="Re-sign as self-signed"
      description="The key stays. Its present certificate and chain are replaced by one new certificate that it signs itself."
      action={selfSignAction}
      values={{ alias }}
      submit="Re-sign"
    >
      <NameFields currentSubject={certificate?.subject} />
      <DaysField />
      <Advanced>
        <StartDateField />
        <SigningFields algorithm={algorithm} />
      </Advanced>
      <KeyPasswordField needed={keyLocked} />
    </EditDialog>
  );
}

export function RevealDialog({
  entry: { alias },
  keyLocked,
  keystore,
  open,
  onOpenChange,
}: Props): ReactNode {
  const [revealed, setRevealed] = useState<Revealed[]>();
  return (
    <>
      <EditDialog
        keystore={keystore}
        open={open}
        onOpenChange={onOpenChange}
        title={`Reveal ${alias}?`}
        description="It will be shown on this screen, and the audit history will record that you saw it."
        action={revealSecretAction}
        values={{ alias }}
        onSuccess={setRevealed}
        submit="Reveal"
      >
        <KeyPasswordField needed={keyLocked} />
      </EditDialog>
      {revealed && (
        <Dialog open onOpenChange={() => setRevealed(undefined)} title={alias}>
          {revealed.map(({ label, text }) => (
            <div key={label}>
              <p className="mb-1.5 font-medium">{label}</p>
              <CodeBlock text={text} label={label} className="break-all whitespace-pre-wrap" />
            </div>
          ))}
        </Dialog>
      )}
    </>
  );
}
