"use client";

import type { ReactNode } from "react";
import { Button } from "../ui/button";
import { CodeBlock } from "../ui/copy";
import { Dialog } from "../ui/dialog";
import { SaveTextButton } from "../ui/save-text-button";

export function RecoveryCodesDialog({
  codes,
  onClose,
}: {
  codes: readonly string[];
  onClose: () => void;
}): ReactNode {
  const text = codes.join("\n");
  return (
    <Dialog
      title="Keep your recovery codes"
      description="Each stands in once for the code from your phone. They are not shown again, so keep them somewhere other than that phone."
      open
      onOpenChange={onClose}
    >
      <CodeBlock text={text} label="recovery codes" />
      <div className="flex flex-wrap gap-2">
        <SaveTextButton variant="primary" name="keyloft-recovery-codes.txt" text={`${text}\n`}>
          Download
        </SaveTextButton>
        <Button onClick={onClose}>Done</Button>
      </div>
    </Dialog>
  );
}
