"use client";

import { useRouter } from "next/navigation";
import { createContext, use, useState, useTransition } from "react";
import { LIMITS } from "@/lib/pki/base/limits";
import type { ActionResult, Failure, FormAction } from "./action-result";
import { saveFile } from "./save-file";
import { toast } from "./toast";

/** Asks for a fresh sign-in, and says whether there was one. */
export const ConfirmIdentityContext = createContext<() => Promise<boolean>>(async () => false);

const NO_ANSWER: Failure = {
  code: "unavailable",
  message:
    "The server did not answer. Reload the page to see whether this took effect, then try again.",
};

/** The server turns away a large form unread once the sign-in has ended, so no action answers. */
function failureOfCall(error: unknown): Failure {
  const signedOut = error instanceof Error && error.message.startsWith("You are not signed in");
  if (!signedOut) return NO_ANSWER;
  // The form is about to give way to the sign-in page, and a toast outlives it.
  toast(error.message, "warn");
  return { code: "unauthenticated", message: error.message };
}

function oversizedFileFailure(form: FormData): Failure | undefined {
  const [field] =
    [...form].find(([, value]) => value instanceof File && value.size > LIMITS.fileBytes) ?? [];
  if (field === undefined) return undefined;
  return {
    code: "limit-exceeded",
    field,
    message: `This file is over the limit of ${LIMITS.fileBytes / 2 ** 20} MB.`,
  };
}

interface Handlers<Data> {
  onSuccess?: (data: Data) => void;
  onFailure?: (failure: Failure) => void;
}

interface ActionState {
  submit(form: FormData): void;
  pending: boolean;
  failure: Failure | undefined;
}

/** Calls a server action and carries out what it answers. */
export function useAction<Data>(
  action: FormAction<Data>,
  { onSuccess, onFailure }: Handlers<Data> = {},
): ActionState {
  const router = useRouter();
  const confirmIdentity = use(ConfirmIdentityContext);
  const [sending, setSending] = useState(false);
  const [loading, startLoading] = useTransition();
  const [failure, setFailure] = useState<Failure>();

  async function call(form: FormData): Promise<ActionResult<Data>> {
    const error = oversizedFileFailure(form);
    if (error) return { error };
    const result = await action(form).catch((cause: unknown) => ({ error: failureOfCall(cause) }));
    const mustConfirm = "error" in result && result.error.code === "reauthentication-required";
    return mustConfirm && (await confirmIdentity()) ? call(form) : result;
  }

  function finish(result: ActionResult<Data>): void {
    setSending(false);
    if ("error" in result) {
      setFailure(result.error);
      onFailure?.(result.error);
      // These errors mean that the page is stale. Fresh data shows the new revision, lock or sign-in.
      if (["conflict", "keystore-locked", "unauthenticated"].includes(result.error.code))
        router.refresh();
      return;
    }
    if (result.download) saveFile(result.download);
    if (result.message) toast(result.message);
    for (const warning of result.warnings ?? []) toast(warning, "warn");
    startLoading(() => {
      onSuccess?.(result.data as Data);
      if (result.redirect) router.push(result.redirect);
      else router.refresh();
    });
  }

  return {
    pending: sending || loading,
    failure,
    submit(form) {
      setSending(true);
      setFailure(undefined);
      void call(form).then(finish);
    },
  };
}
