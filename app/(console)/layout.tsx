import type { ReactNode } from "react";
import { confirmPasswordAction, signOutAction } from "@/app/(entry)/actions";
import { load } from "@/app/_lib/load";
import { ConfirmIdentity } from "@/components/account/confirm-identity";
import { Palette } from "@/components/inventory/palette";
import { AccountMenu } from "@/components/shell/account-menu";
import { Sidebar } from "@/components/shell/sidebar";
import { may } from "@/lib/server/access/authorize";

export default async function ConsoleLayout({
  children,
}: {
  children: ReactNode;
}): Promise<ReactNode> {
  const principal = await load((signedIn) => signedIn);
  const { name, role } = principal;
  return (
    <ConfirmIdentity
      action={confirmPasswordAction}
      viaProvider={principal.signIn?.viaProvider === true}
    >
      <div className="flex min-h-dvh max-lg:flex-col">
        <a
          href="#main"
          className="fixed top-3 left-3 z-50 rounded-md border bg-surface px-3 py-2 not-focus:sr-only"
        >
          Skip to the page
        </a>
        <Sidebar
          search={<Palette mayChange={may(principal, "keystore.upload")} />}
          footer={<AccountMenu name={name} role={role} signOut={signOutAction} />}
        />
        <main id="main" tabIndex={-1} className="min-w-0 flex-1 px-4 py-6 outline-none lg:px-8">
          {children}
        </main>
      </div>
    </ConfirmIdentity>
  );
}
