"use client";

import { type ReactNode, useRef, useState } from "react";
import { fileTarget } from "@/components/keystore/targets";
import { UploadProgress } from "@/components/keystore/upload-progress";
import { PasswordField, TextField } from "@/components/ui/fields";
import { FileField } from "@/components/ui/file-field";
import { Form, Submit } from "@/components/ui/form";
import { listFormats } from "@/lib/keystore/core/formats";
import type { UploadOffer } from "@/lib/server/keystores/loose-upload";
import { reviewFilesAction } from "../../trust/actions";
import { createFromFilesAction, uploadKeystoreAction } from "../actions";
import { KeystoreOffer, TruststoreOffer } from "./offers";

const STEPS = {
  upload: { action: uploadKeystoreAction, label: "Upload" },
  keystore: { action: createFromFilesAction, label: "Make a keystore" },
  truststore: { action: reviewFilesAction, label: "Review them for a truststore" },
};

/** The browser sends the files again to accept an offer, so the server keeps no key in between. */
export function UploadForm(): ReactNode {
  const password = useRef<HTMLInputElement>(null);
  const [offer, setOffer] = useState<UploadOffer>();
  const [target, setTarget] = useState<string>();
  const { action, label } = STEPS[offer?.make ?? "upload"];
  const { format, preset } = fileTarget(target);
  return (
    <Form<UploadOffer | undefined>
      action={action}
      values={offer?.make === "keystore" ? { format, preset } : undefined}
      onSuccess={(offered) => offered && setOffer(offered)}
    >
      <FileField
        name="file[]"
        label="File"
        multiple
        required
        autoFocus
        hint={`${listFormats()}, under any file name, or the base64 of one. Or a private key and its certificates, in one file or several, or certificates alone.`}
        onChange={() => {
          setOffer(undefined);
          setTarget(undefined);
          password.current?.focus();
        }}
      />
      {offer?.make === "truststore" ? (
        <TruststoreOffer certificates={offer.certificates} />
      ) : (
        <>
          <PasswordField
            ref={password}
            name="password"
            label="Password"
            hint="Of the keystore or the private key. Leave it blank if there is none, or to see only what is readable without it."
            className={offer && "hidden"}
          />
          <TextField
            name="name"
            label="Name"
            placeholder={offer ? offer.keys[0]?.alias : "The name of the file"}
          />
        </>
      )}
      {offer?.make === "keystore" && <KeystoreOffer {...offer} onTarget={setTarget} />}
      <UploadProgress />
      <Submit>{label}</Submit>
    </Form>
  );
}
