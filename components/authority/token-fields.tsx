import type { ReactNode } from "react";
import type { ConnectedToken } from "@/lib/server/hierarchy/adopt-from-token";
import { PasswordField, SelectField } from "../ui/fields";
import { Notice } from "../ui/status";

export const PIN_CAUTION = "It is tried once: a few wrong PINs lock a token.";

export function TokenFields({
  tokens,
  chosen,
}: {
  tokens: readonly ConnectedToken[];
  chosen?: string;
}): ReactNode {
  return (
    <>
      <SelectField
        name="token"
        label="Token"
        defaultValue={chosen}
        options={tokens.map(({ id, label, model, serial }) => ({
          value: id,
          label: `${label} (${model}, ${serial})`,
        }))}
        hint="Keyloft's backups do not hold a token's keys. Back it up with its own tools."
      />
      <PasswordField required name="pin" label="Token PIN" hint={PIN_CAUTION} />
    </>
  );
}

export function NoTokenNotice({ problem }: { problem: string }): ReactNode {
  return (
    <Notice tone="warn" title="No hardware token can be used">
      {problem}
    </Notice>
  );
}
