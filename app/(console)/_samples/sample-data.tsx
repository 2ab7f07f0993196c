import { FlaskConical } from "lucide-react";
import type { ReactNode } from "react";
import { load } from "@/app/_lib/load";
import { FormDialog } from "@/components/ui/dialog";
import { ActionButton } from "@/components/ui/form";
import { Card } from "@/components/ui/page";
import { Notice } from "@/components/ui/status";
import { may } from "@/lib/server/access/authorize";
import { SAMPLE_PASSWORD } from "@/lib/server/operations/samples/generate";
import { hasSamples } from "@/lib/server/operations/samples/samples";
import { loadSamplesAction, removeSamplesAction } from "./actions";

/** Says that sample data is loaded, or offers it while Keyloft is `empty`. */
export async function SampleData({ empty }: { empty: boolean }): Promise<ReactNode> {
  const { loaded, admin } = await load(async (principal) => ({
    loaded: await hasSamples(principal),
    admin: may(principal, "sample.load"),
  }));
  if (loaded) {
    const remove = admin && (
      <FormDialog
        title="Remove the sample data?"
        description="The sample keystores and authorities are deleted. Any that someone has changed or issued from is kept, and the audit history stays."
        trigger={{ label: "Remove sample data", size: "small" }}
        action={removeSamplesAction}
        submit="Remove"
        danger
      />
    );
    return (
      <Notice actions={remove}>
        Sample data is loaded. Its keystores&apos; password is <code>{SAMPLE_PASSWORD}</code>.
      </Notice>
    );
  }
  if (!empty || !admin) return null;
  return (
    <Card
      title="Just looking?"
      description="Generate a sample authority and a few keystores, some about to expire. You can remove them in one step."
      actions={
        <ActionButton action={loadSamplesAction}>
          <FlaskConical /> Load sample data
        </ActionButton>
      }
    />
  );
}
