"use client";

/** A fresh sign-in at the provider happens in a second tab, so that the waiting form keeps what was typed. */
import { type ReactNode, useEffect } from "react";
import { RouteLink } from "../ui/button";

const CHANNEL = "keyloft-confirmed";

export function AskProvider({ onConfirmed }: { onConfirmed: () => void }): ReactNode {
  useEffect(() => {
    const channel = new BroadcastChannel(CHANNEL);
    channel.onmessage = onConfirmed;
    return () => channel.close();
  }, [onConfirmed]);
  return (
    <>
      <p>Your provider asks in a new tab. This step then carries on by itself.</p>
      <RouteLink
        variant="primary"
        className="self-start"
        href="/sign-in/sso?confirm"
        target="_blank"
      >
        Sign in again
      </RouteLink>
    </>
  );
}

/** It only wakes the form. The server decides whether the sign-in is fresh. */
export function AnnounceConfirmation(): ReactNode {
  useEffect(() => {
    const channel = new BroadcastChannel(CHANNEL);
    channel.postMessage("confirmed");
    return () => channel.close();
  }, []);
  return null;
}
