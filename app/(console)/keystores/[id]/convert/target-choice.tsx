"use client";

import { useRouter } from "next/navigation";
import type { ReactNode } from "react";
import { FILE_TARGETS } from "@/components/keystore/targets";
import { RadioGroup } from "@/components/ui/fields";
import { useHydrated } from "@/components/ui/form";

/** Kept in the address, so that the server can say what each choice would lose. */
export function TargetChoice({ current }: { current: string }): ReactNode {
  const router = useRouter();
  const disabled = !useHydrated();
  return (
    <RadioGroup
      name="to"
      label="Convert to"
      options={FILE_TARGETS.map((target) => ({ ...target, disabled }))}
      defaultValue={current}
      onChange={(to) => router.replace(`?to=${to}`, { scroll: false })}
    />
  );
}
