import { Download } from "lucide-react";
import type { ReactNode } from "react";
import { load, type PageProps, queryOf } from "@/app/_lib/load";
import { NewPasswordFields } from "@/components/keystore/password-fields";
import {
  type FileTarget,
  fileTarget,
  suggestedTarget,
  takesPassword,
} from "@/components/keystore/targets";
import { Advanced, Checkbox } from "@/components/ui/fields";
import { Form, Submit, SubmitButton } from "@/components/ui/form";
import { Card } from "@/components/ui/page";
import { Notice } from "@/components/ui/status";
import type { Loss } from "@/lib/keystore/convert";
import { parseInput } from "@/lib/server/base/input";
import { describeKeystore, type KeystoreDetails, lockedKeys } from "@/lib/server/keystores/catalog";
import { conversionInput, previewConversion } from "@/lib/server/keystores/entries";
import { KeystoreFrame } from "../../_parts/frame";
import { LockedKeyNotices, UnlockCard } from "../../_parts/unlock";
import { convertKeystoreAction } from "../../actions";
import { TargetChoice } from "./target-choice";

const MAX_ALIASES_SHOWN = 10;

/** One line for each reason, with the entries that it applies to. */
function LossNotice({
  losses,
  effect,
}: {
  losses: readonly Loss[];
  effect: Loss["effect"];
}): ReactNode {
  const relevant = losses.filter((loss) => loss.effect === effect);
  if (relevant.length === 0) return null;
  return (
    <Notice
      tone={effect === "dropped" ? "warn" : "info"}
      title={effect === "dropped" ? "Left out" : "Changed"}
    >
      {[...new Set(relevant.map(({ text }) => text))].map((text) => {
        const aliases = relevant.flatMap((loss) => (loss.text === text ? (loss.alias ?? []) : []));
        const more =
          aliases.length > MAX_ALIASES_SHOWN
            ? ` and ${aliases.length - MAX_ALIASES_SHOWN} more`
            : "";
        return (
          <p key={text}>
            {aliases.length > 0 && (
              <strong className="font-medium">
                {aliases.slice(0, MAX_ALIASES_SHOWN).join(", ") + more}:{" "}
              </strong>
            )}
            {text}
          </p>
        );
      })}
    </Notice>
  );
}

async function ConversionPreview({
  keystore,
  target,
}: {
  keystore: KeystoreDetails;
  target: FileTarget;
}): Promise<ReactNode> {
  const { id, revision, needsPassword } = keystore;
  const { format, preset } = target;
  const [losses, locked] = await load((principal) =>
    Promise.all([
      previewConversion(principal, parseInput(conversionInput, { id, format, preset })),
      lockedKeys(principal, id),
    ]),
  );
  const dropped = losses.filter(({ effect }) => effect === "dropped");
  const password = (
    <NewPasswordFields name="newPassword" label="New password" required={!needsPassword} />
  );
  return (
    <Card title={`As ${target.label}`}>
      <LockedKeyNotices
        keystore={keystore}
        aliases={locked.filter((alias) => !dropped.some((loss) => loss.alias === alias))}
      />
      <LossNotice losses={losses} effect="dropped" />
      <LossNotice losses={losses} effect="changed" />
      {dropped.length === 0 && <Notice tone="good">Every entry fits in this format.</Notice>}
      <Form
        key={target.value}
        action={convertKeystoreAction}
        values={{ id, revision, format, preset }}
      >
        {takesPassword(preset) &&
          (needsPassword ? <Advanced title="Use another password">{password}</Advanced> : password)}
        {dropped.length > 0 && (
          <Checkbox name="acceptLosses" required label="Go ahead without what is left out" />
        )}
        <Submit
          name="intent"
          value="download"
          beside={<SubmitButton variant="secondary">Convert this keystore</SubmitButton>}
        >
          <Download /> Download a copy
        </Submit>
      </Form>
    </Card>
  );
}

export default async function ConvertPage(props: PageProps<"id">): Promise<ReactNode> {
  const [{ id }, { to }] = await Promise.all([props.params, queryOf(props)]);
  const keystore = await load((principal) => describeKeystore(principal, id), "keystore.convert");
  const target = to === undefined ? suggestedTarget(keystore.format) : fileTarget(to);
  return (
    <KeystoreFrame keystore={keystore}>
      <div className="grid items-start gap-5 lg:grid-cols-2">
        <Card>
          <TargetChoice current={target.value} />
        </Card>
        {keystore.locked ? (
          <UnlockCard keystore={keystore} />
        ) : (
          <ConversionPreview keystore={keystore} target={target} />
        )}
      </div>
    </KeystoreFrame>
  );
}
