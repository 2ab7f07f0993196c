"use client";

import { LogOut, Monitor, Moon, Sun, UserRound } from "lucide-react";
import type { ReactNode } from "react";
import type { FormAction } from "../ui/action-result";
import { Menu, MenuItem, MenuSeparator } from "../ui/menu";
import { toast } from "../ui/toast";
import { useAction } from "../ui/use-action";

const THEMES = [
  ["light", "Light", Sun],
  ["dark", "Dark", Moon],
  ["system", "Follow the system", Monitor],
] as const;

function chooseTheme(theme: string): void {
  document.documentElement.dataset.theme = theme;
  document.cookie = `keyloft-theme=${theme}; path=/; max-age=31536000; samesite=strict`;
}

interface Props {
  name: string;
  role: string;
  signOut: FormAction;
}

export function AccountMenu({ name, role, signOut }: Props): ReactNode {
  const { submit } = useAction(signOut, {
    // A full load, so that nothing of this sign-in stays in the page's memory.
    onSuccess: () => location.assign("/sign-in"),
    onFailure: ({ message }) => toast(message, "bad"),
  });
  return (
    <div className="flex items-center gap-1 border-t pt-3 pl-2">
      <p className="min-w-0 flex-1 text-xs">
        <span className="block truncate font-medium" title={name}>
          {name}
        </span>
        <span className="text-muted capitalize">{role}</span>
      </p>
      <Menu compact label="Account menu" variant="quiet" size="small">
        <MenuItem href="/settings">
          <UserRound /> Your account
        </MenuItem>
        <MenuSeparator />
        {THEMES.map(([theme, label, Icon]) => (
          <MenuItem key={theme} onSelect={() => chooseTheme(theme)}>
            <Icon /> {label}
          </MenuItem>
        ))}
        <MenuSeparator />
        <MenuItem onSelect={() => submit(new FormData())}>
          <LogOut /> Sign out
        </MenuItem>
      </Menu>
    </div>
  );
}
