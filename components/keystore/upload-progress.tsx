"use client";

import { type ReactNode, useEffect, useState } from "react";
import { usePending } from "@/components/ui/form";
import type { Progress } from "@/lib/server/certificates/intake";

const EVERY_MS = 500;

async function fetchProgress(signal: AbortSignal): Promise<Progress | null> {
  const response = await fetch("/keystores/progress", { signal });
  return response.ok ? ((await response.json()) as Progress | null) : null;
}

function describe(progress: Progress | null): string {
  if (!progress) return "Sending and reading the file…";
  const [done, total] = [progress.done, progress.total].map((n) => n.toLocaleString("en-US"));
  return done === total ? `Saving ${total} entries…` : `Read ${done} of ${total} entries…`;
}

function Meter(): ReactNode {
  // Undefined until the first answer, so that a quick upload shows nothing.
  const [progress, setProgress] = useState<Progress | null>();
  useEffect(() => {
    const stop = new AbortController();
    const poll = async (): Promise<void> => {
      const latest = await fetchProgress(stop.signal).catch(() => null);
      if (stop.signal.aborted) return;
      setProgress((earlier) => latest ?? earlier ?? null);
      timer = setTimeout(poll, EVERY_MS);
    };
    let timer = setTimeout(poll, EVERY_MS);
    return () => {
      stop.abort();
      clearTimeout(timer);
    };
  }, []);
  if (progress === undefined) return null;
  return (
    <div className="flex flex-col gap-1">
      <progress
        aria-label="Upload"
        value={progress?.done}
        max={progress?.total}
        className="h-2 w-full overflow-hidden rounded-full bg-line [&::-moz-progress-bar]:bg-accent-solid [&::-webkit-progress-bar]:bg-line [&::-webkit-progress-value]:bg-accent-solid"
      />
      <p className="text-sm text-muted">{describe(progress)}</p>
    </div>
  );
}

/** Goes inside a form that uploads a keystore. */
export function UploadProgress(): ReactNode {
  return usePending() && <Meter />;
}
