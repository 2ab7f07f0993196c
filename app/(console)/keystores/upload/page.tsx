import type { ReactNode } from "react";
import { load } from "@/app/_lib/load";
import { PasswordField, TextField } from "@/components/ui/fields";
import { FileField } from "@/components/ui/file-field";
import { Form, Submit } from "@/components/ui/form";
import { TextLink } from "@/components/ui/link";
import { Card, Page } from "@/components/ui/page";
import { uploadKeystoreAction } from "../actions";

export default async function UploadKeystorePage(): Promise<ReactNode> {
  await load(() => undefined, "operator");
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
        <Form action={uploadKeystoreAction}>
          <FileField
            name="file"
            label="File"
            required
            hint="JKS, JCEKS or PKCS#12, under any file name, or the base64 of one."
          />
          <PasswordField
            name="password"
            label="Password"
            hint="Leave it blank if there is none, or to see only what is readable without it."
          />
          <TextField name="name" label="Name" placeholder="The name of the file" />
          <Submit>Upload</Submit>
        </Form>
      </Card>
    </Page>
  );
}
