import type { ReactNode } from "react";
import { AuthorityPasswordFields } from "@/components/authority/fields";
import { TextArea } from "@/components/ui/fields";
import { FileField } from "@/components/ui/file-field";
import type { AuthorityView } from "@/lib/server/authorities/catalog";

export function ReplyFields({
  authority: { name, ready, hardware },
}: {
  authority: AuthorityView;
}): ReactNode {
  return (
    <>
      <FileField
        name="file"
        label="Certificate file"
        hint="With the certificates above it, in any order: PEM, DER or PKCS#7."
      />
      <TextArea name="text" label="Or paste it" rows={3} />
      <AuthorityPasswordFields
        authority={{ name, hardware, ready: ready || !hardware }}
        hint="The certificate is stored beside the key."
      />
    </>
  );
}
