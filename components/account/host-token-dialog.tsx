import type { ReactNode } from "react";
import type { FormAction } from "../ui/action-result";
import { TextField } from "../ui/fields";
import { ShownOnceDialog } from "./shown-once-dialog";
import { TokenDaysField } from "./token-fields";

interface Props {
  keystoreId: string;
  create: FormAction<string>;
}

/** Makes a token that can only read and download this keystore. */
export function HostTokenDialog({ keystoreId, create }: Props): ReactNode {
  return (
    <ShownOnceDialog
      title="Create a host's token"
      action={create}
      submit="Create token"
      secretName="token"
      advice="Give it to the host as KEYLOFT_TOKEN. You can extend or revoke it in Settings."
    >
      <input type="hidden" name="keystores" value={keystoreId} />
      <TextField
        name="name"
        label="Name"
        placeholder="web-1"
        hint="It can read and download this keystore, and nothing else. Make one for each host, so that you can revoke it alone."
        required
      />
      <TokenDaysField days={365} />
    </ShownOnceDialog>
  );
}
