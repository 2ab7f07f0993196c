import type { ReactNode } from "react";
import { load } from "@/app/_lib/load";
import { AnnounceConfirmation } from "@/components/account/provider-confirmation";
import { ButtonLink } from "@/components/ui/button";
import { Page } from "@/components/ui/page";
import { hasFreshSignIn } from "@/lib/server/access/authorize";

export default async function ConfirmedPage(): Promise<ReactNode> {
  const fresh = await load(hasFreshSignIn);
  return (
    <Page
      title={fresh ? "It is you" : "This confirmation has run out"}
      description="You can close this tab, and go on in the one that asked."
    >
      {fresh && <AnnounceConfirmation />}
      <ButtonLink href="/">Go to the overview</ButtonLink>
    </Page>
  );
}
