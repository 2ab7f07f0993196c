import type { ReactNode } from "react";
import { NewPasswordFields } from "@/components/keystore/password-fields";
import { FILE_TARGETS, takesPassword } from "@/components/keystore/targets";
import { Advanced, RadioGroup, TextField } from "@/components/ui/fields";
import { Notice } from "@/components/ui/status";
import type { OfferedKey } from "@/lib/server/keystores/loose-upload";

export function TruststoreOffer({ certificates }: { certificates: number }): ReactNode {
  const what = certificates === 1 ? "a certificate" : `${certificates} certificates`;
  return (
    <Notice role="status" title={`This holds ${what}, and no private key`}>
      After a review, you can put what you trust into a new truststore or an existing one. For a
      server&apos;s keystore, choose the files again, with the private key among them.
    </Notice>
  );
}

interface KeystoreOfferProps {
  keys: readonly OfferedKey[];
  warnings: readonly string[];
  onTarget(value: string): void;
}

export function KeystoreOffer({ keys, warnings, onTarget }: KeystoreOfferProps): ReactNode {
  return (
    <>
      <Notice role="status" title="This is not a keystore, but Keyloft can make one of it">
        <ul>
          {keys.map(({ alias, key, chain }) => (
            <li key={alias}>
              {key} key, with the chain {chain.join(" › ")}
            </li>
          ))}
        </ul>
      </Notice>
      {warnings.length > 0 && <Notice tone="warn">{warnings.join("\n")}</Notice>}
      {keys.length === 1 && <TextField name="alias" label="Alias" placeholder={keys[0]?.alias} />}
      <NewPasswordFields
        name="newPassword"
        label="New keystore's password"
        required
        hint="At least 6 characters. It cannot be recovered."
      />
      <Advanced title="Another format than PKCS#12">
        <RadioGroup
          name="target"
          label="Format"
          options={FILE_TARGETS.filter(({ preset }) => takesPassword(preset))}
          onChange={onTarget}
        />
      </Advanced>
    </>
  );
}
