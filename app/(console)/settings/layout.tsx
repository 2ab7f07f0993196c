import type { ReactNode } from "react";
import { load } from "@/app/_lib/load";
import { Page } from "@/components/ui/page";
import { Tabs } from "@/components/ui/tabs";
import { may } from "@/lib/server/access/authorize";

const TABS = [
  { href: "/settings", label: "Your account" },
  { href: "/settings/people", label: "People" },
  { href: "/settings/sign-in", label: "Sign-in" },
  { href: "/settings/profiles", label: "Profiles" },
  { href: "/settings/acme", label: "Outside ACME" },
  { href: "/settings/alerts", label: "Alerts" },
  { href: "/settings/network", label: "Network" },
];

export default async function SettingsLayout({
  children,
}: {
  children: ReactNode;
}): Promise<ReactNode> {
  const admin = await load((principal) => may(principal, "user.read"));
  return (
    <Page title="Settings">
      {admin && <Tabs label="Settings" tabs={TABS} />}
      {children}
    </Page>
  );
}
