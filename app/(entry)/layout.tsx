import type { ReactNode } from "react";
import { Logo } from "@/components/shell/logo";

export default function EntryLayout({ children }: { children: ReactNode }): ReactNode {
  return (
    <main className="mx-auto flex max-w-md flex-col items-center gap-6 px-4 pt-[14vh] pb-8">
      <Logo />
      <div className="w-full rounded-xl border bg-surface p-6 shadow-sm">{children}</div>
    </main>
  );
}
