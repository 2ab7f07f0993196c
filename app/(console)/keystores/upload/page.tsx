import type { ReactNode } from "react";
import { load } from "@/app/_lib/load";
import { TextLink } from "@/components/ui/link";
import { Card, Page } from "@/components/ui/page";
import { UploadForm } from "./upload-form";

export default async function UploadKeystorePage(): Promise<ReactNode> {
  await load(() => undefined, "keystore.upload");
  return (
    <Page
      narrow
      title="Upload a keystore"
      back={{ href: "/keystores", label: "Keystores" }}
      description={
        <>
          It is stored encrypted, and its password is not stored. To look at a file without storing
          it, use <TextLink href="/inspect">Inspect</TextLink>.
        </>
      }
    >
      <Card>
        <UploadForm />
      </Card>
    </Page>
  );
}
