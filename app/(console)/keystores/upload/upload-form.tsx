"use client";

import { type ReactNode, useRef } from "react";
import { PasswordField, TextField } from "@/components/ui/fields";
import { FileField } from "@/components/ui/file-field";
import { Form, Submit } from "@/components/ui/form";
import { listFormats } from "@/lib/keystore/core/formats";
import { uploadKeystoreAction } from "../actions";

export function UploadForm(): ReactNode {
  const password = useRef<HTMLInputElement>(null);
  return (
    <Form action={uploadKeystoreAction}>
      <FileField
        name="file"
        label="File"
        required
        autoFocus
        hint={`${listFormats()}, under any file name, or the base64 of one.`}
        onChange={() => password.current?.focus()}
      />
      <PasswordField
        ref={password}
        name="password"
        label="Password"
        hint="Leave it blank if there is none, or to see only what is readable without it."
      />
      <TextField name="name" label="Name" placeholder="The name of the file" />
      <Submit>Upload</Submit>
    </Form>
  );
}
