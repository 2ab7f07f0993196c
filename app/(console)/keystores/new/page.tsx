import type { ReactNode } from "react";
import { load } from "@/app/_lib/load";
import { Card, Page } from "@/components/ui/page";
import { CreationForm } from "./creation-form";

export default async function NewKeystorePage(): Promise<ReactNode> {
  await load(() => undefined, "keystore.create");
  return (
    <Page narrow title="Create a keystore" back={{ href: "/keystores", label: "Keystores" }}>
      <Card>
        <CreationForm />
      </Card>
    </Page>
  );
}
