import type { ReactNode } from "react";
import { load } from "@/app/_lib/load";
import { EarlierCrlField, OnlineField } from "@/components/authority/fields";
import { NoTokenNotice, TokenFields } from "@/components/authority/token-fields";
import { Advanced, TextField } from "@/components/ui/fields";
import { FileField } from "@/components/ui/file-field";
import { Form, Submit } from "@/components/ui/form";
import { Card } from "@/components/ui/page";
import { listConnectedTokens } from "@/lib/server/hierarchy/adopt-from-token";
import { adoptFromTokenAction } from "../actions";

export async function TokenAdoptionForm(): Promise<ReactNode> {
  const { tokens, problem } = await load(listConnectedTokens, "authority.adopt");
  if (problem) return <NoTokenNotice problem={problem} />;
  const found = tokens.flatMap((token) => token.candidates.map((one) => ({ ...one, token })));
  const only = found.length === 1 ? found[0] : undefined;
  const hint = found.map(({ alias, subject, token }) => `${alias} (${subject}, in ${token.label})`);
  return (
    <Card>
      <Form action={adoptFromTokenAction}>
        <TokenFields tokens={tokens} chosen={found[0]?.token.id} />
        <TextField
          name="alias"
          label="Alias"
          defaultValue={only?.alias}
          hint={found.length > 0 ? `Found: ${hint.join("; ")}.` : "As keytool lists it."}
        />
        <TextField name="name" label="Name (optional)" hint="Used only in Keyloft." />
        <OnlineField inToken defaultOnline={false} />
        <Advanced title="Its certificate is not in the token">
          <FileField
            name="certificate"
            label="Its certificate"
            hint="With the certificates above it. Leave the alias empty."
          />
        </Advanced>
        <EarlierCrlField />
        <Submit>Make it an authority</Submit>
      </Form>
    </Card>
  );
}
