"use client";

import { type ReactNode, useState } from "react";
import { PasswordField } from "@/components/ui/fields";
import { useFailure } from "@/components/ui/form";
import type { AuthorityView } from "@/lib/server/authorities/catalog";

/** Each is asked for once it is known to be needed, and then stays. */
export function ParentPasswordFields({ name, ready, hardware }: AuthorityView): ReactNode {
  const [asked, setAsked] = useState(ready ? [] : ["parentPassword"]);
  const failed = useFailure()?.field;
  if (failed?.startsWith("parent") && !asked.includes(failed)) setAsked([...asked, failed]);
  return (
    <>
      {asked.includes("parentPassword") && (
        <PasswordField
          name="parentPassword"
          label={`${hardware ? "Token PIN" : "Password"} of ${name}`}
          hint="It signs the new certificate, and is offline."
        />
      )}
      {asked.includes("parentKeyPassword") && (
        <PasswordField name="parentKeyPassword" label={`Key password of ${name}`} />
      )}
    </>
  );
}
