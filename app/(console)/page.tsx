import type { ReactNode } from "react";
import { load } from "@/app/_lib/load";
import { FirstSteps } from "@/components/shell/first-steps";
import { Page } from "@/components/ui/page";

export default async function OverviewPage(): Promise<ReactNode> {
  const { role } = await load((actor) => actor);
  return (
    <Page title="Overview">
      <FirstSteps role={role} />
    </Page>
  );
}
