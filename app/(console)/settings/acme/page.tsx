import type { ReactNode } from "react";
import { load } from "@/app/_lib/load";
import { listDirectories } from "@/lib/server/acme/outside/directories";
import { hasProxy } from "@/lib/server/servers/network";
import { Directories } from "./directories";

export default async function DirectoriesPage(): Promise<ReactNode> {
  const directories = await load(listDirectories, "directory.read");
  return <Directories directories={directories} hasProxy={await hasProxy()} />;
}
