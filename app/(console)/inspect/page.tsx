import type { ReactNode } from "react";
import { load } from "@/app/_lib/load";
import { Page } from "@/components/ui/page";
import { Inspector } from "./inspector";

export default async function InspectPage(): Promise<ReactNode> {
  await load(() => undefined);
  return (
    <Page
      title="Inspect"
      description="See what any certificate, request, CRL, key, keystore or signed JAR holds. Nothing is stored."
    >
      <Inspector />
    </Page>
  );
}
