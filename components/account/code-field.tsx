"use client";

import { type ReactNode, useState } from "react";
import { TextField } from "../ui/fields";
import { useFailure } from "../ui/form";

/** The field for a TOTP code. Without `always`, it is hidden until the server asks for one, and takes a recovery code too. */
export function CodeField({ always = false }: { always?: boolean }): ReactNode {
  const [asked, setAsked] = useState(always);
  const failure = useFailure();
  if (!asked && failure?.field === "code") setAsked(true);
  return (
    asked && (
      <TextField
        name="code"
        label="Six-digit code"
        hint={!always && "Lost your phone? Type a recovery code here."}
        inputMode={always ? "numeric" : "text"}
        autoComplete="one-time-code"
        mono
        required
      />
    )
  );
}
