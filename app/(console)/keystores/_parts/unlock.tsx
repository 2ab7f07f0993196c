import { LockOpen } from "lucide-react";
import type { ReactNode } from "react";
import { UnlockField } from "@/components/keystore/password-fields";
import { FormDialog } from "@/components/ui/dialog";
import { PasswordField } from "@/components/ui/fields";
import { Form, Submit } from "@/components/ui/form";
import { Card } from "@/components/ui/page";
import { Notice } from "@/components/ui/status";
import type { KeystoreView } from "@/lib/server/keystores/catalog";
import { unlockKeyAction } from "../[id]/entry/actions";
import { unlockKeystoreAction } from "../actions";

const UNLOCK_DURATION_HINT =
  "It stays unlocked for you alone, until you lock it, sign out or leave it unused for 15 minutes.";

export function UnlockDialog({ keystore: { id, name } }: { keystore: KeystoreView }): ReactNode {
  const label = (
    <>
      <LockOpen /> Unlock
    </>
  );
  return (
    <FormDialog
      title={`Unlock ${name}`}
      description={UNLOCK_DURATION_HINT}
      trigger={{ label }}
      action={unlockKeystoreAction}
      values={{ id }}
      submit="Unlock"
    >
      <PasswordField name="password" label="Password" />
    </FormDialog>
  );
}

/** In place of a page that has nothing to show until the keystore is open. */
export function UnlockCard({ keystore: { id, name } }: { keystore: KeystoreView }): ReactNode {
  return (
    <Card title={`Unlock ${name} to go on`} description={UNLOCK_DURATION_HINT}>
      <Form action={unlockKeystoreAction} values={{ id }}>
        <PasswordField name="password" label={`Password of ${name}`} className="max-w-sm" />
        <Submit>Unlock</Submit>
      </Form>
    </Card>
  );
}

export function LockedKeyNotices({
  keystore: { id, locked },
  aliases,
}: {
  keystore: KeystoreView;
  aliases: readonly string[];
}): ReactNode {
  return aliases.map((alias) => (
    <Notice
      key={alias}
      actions={
        <FormDialog
          title={`Unlock the key ${alias}`}
          trigger={{ label: "Unlock key", size: "small" }}
          action={unlockKeyAction}
          values={{ id, alias }}
          submit="Unlock key"
        >
          <UnlockField locked={locked} />
          <PasswordField name="keyPassword" label="Key password" />
        </FormDialog>
      }
    >
      The key <strong className="font-medium">{alias}</strong> has a password of its own.
    </Notice>
  ));
}
