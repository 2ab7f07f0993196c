"use client";

import { Download } from "lucide-react";
import { type ReactNode, useState } from "react";
import { Snippets } from "@/components/authority/snippets";
import { PasswordField, SelectField } from "@/components/ui/fields";
import { Form, Submit, SubmitButton } from "@/components/ui/form";
import { FORMATS } from "@/lib/keystore/core/formats";
import { bundleStem, javaSnippets, nginxSnippet } from "@/lib/pki/issuing/snippets";
import { downloadBundleAction } from "./actions";

const BUNDLES = [
  { value: "pem", label: "PEM files (nginx, Apache, most tools)", keystore: undefined },
  { value: "pkcs12", label: "PKCS#12 (Java, Windows)", keystore: FORMATS.pkcs12 },
  {
    value: "pkcs12-compatible",
    label: "PKCS#12 for older systems and macOS",
    keystore: FORMATS.pkcs12,
  },
  { value: "jks", label: "JKS (older Java)", keystore: FORMATS.jks },
] as const;

interface Props {
  id: string;
  name: string;
  withKey: boolean;
  /** Whether it is for a TLS server, which is what the snippets configure. */
  forTlsServer: boolean;
}

export function BundleForm({ id, name, withKey, forTlsServer }: Props): ReactNode {
  const [format, setFormat] = useState<string>("pem");
  const { keystore } = BUNDLES.find(({ value }) => value === format) ?? BUNDLES[0];
  const pem = keystore === undefined;
  const stem = bundleStem(name);
  const contents = pem
    ? `${withKey ? "The key (not encrypted), the" : "The"} certificate, its full chain and the root.`
    : withKey
      ? "A keystore with the key and chain, and a truststore with the root."
      : "The chain as PEM, and a truststore with the root.";
  const singleFileLabel = pem ? "One PEM file" : withKey ? "Keystore only" : "Truststore only";
  return (
    <div className="grid gap-x-6 gap-y-4 lg:grid-cols-2">
      <Form action={downloadBundleAction} values={{ id }}>
        <SelectField
          name="format"
          label="Format"
          options={BUNDLES}
          value={format}
          onChange={({ target }) => setFormat(target.value)}
          hint={contents}
        />
        {!pem && (
          <PasswordField
            required
            name="password"
            label="Password for the files"
            autoComplete="new-password"
            hint="At least 6 characters."
          />
        )}
        <Submit
          beside={
            <SubmitButton name="single" value="true" variant="secondary">
              {singleFileLabel}
            </SubmitButton>
          }
        >
          <Download /> Download ZIP
        </Submit>
      </Form>
      {forTlsServer && (
        <Snippets
          label="Server"
          snippets={[...(pem ? [nginxSnippet(stem)] : []), ...javaSnippets(stem, keystore)]}
        />
      )}
    </div>
  );
}
