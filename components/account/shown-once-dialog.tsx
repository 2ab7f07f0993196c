"use client";

import { type ReactNode, useState } from "react";
import type { FormAction } from "../ui/action-result";
import { Copyable } from "../ui/copy";
import { Dialog } from "../ui/dialog";
import { Form, type HiddenValues, Submit } from "../ui/form";
import { Notice } from "../ui/status";

interface Props {
  title: string;
  action: FormAction<string>;
  values?: HiddenValues;
  submit: string;
  secretName: string;
  advice: string;
  children: ReactNode;
}

/** A form whose answer, a link or a token, is stored only as a hash and so cannot be shown again. */
export function ShownOnceDialog({
  title,
  action,
  values,
  submit,
  secretName,
  advice,
  children,
}: Props): ReactNode {
  const [secret, setSecret] = useState<string>();
  return (
    <Dialog
      title={title}
      trigger={{ label: title, variant: "primary" }}
      onOpenChange={() => setSecret(undefined)}
    >
      {secret ? (
        <Notice
          tone="good"
          role="status"
          title={`Copy this ${secretName} now. It is not shown again.`}
        >
          <Copyable text={secret} label={secretName} />
          {advice}
        </Notice>
      ) : (
        <Form action={action} values={values} onSuccess={setSecret}>
          {children}
          <Submit>{submit}</Submit>
        </Form>
      )}
    </Dialog>
  );
}
