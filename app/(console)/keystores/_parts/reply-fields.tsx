import type { ReactNode } from "react";
import { TextArea } from "@/components/ui/fields";
import { FileField } from "@/components/ui/file-field";

export function ReplyFields(): ReactNode {
  return (
    <>
      <FileField name="file[]" label="Files" multiple hint="PEM, DER or PKCS#7." />
      <TextArea name="text" label="Or paste text" placeholder="-----BEGIN CERTIFICATE-----" />
    </>
  );
}
