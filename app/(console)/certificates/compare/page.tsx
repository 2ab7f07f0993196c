import type { ReactNode } from "react";
import { load, type PageProps, queryOf } from "@/app/_lib/load";
import { Page } from "@/components/ui/page";
import { parseInput } from "@/lib/server/base/input";
import { pairInput, readComparedPair } from "@/lib/server/inventory/compare";
import { CompareForm } from "./compare-form";

export default async function ComparePage(props: PageProps): Promise<ReactNode> {
  const { a, b } = await queryOf(props);
  const initial = await load((principal) =>
    a && b ? readComparedPair(principal, parseInput(pairInput, { a, b })) : undefined,
  );
  return (
    <Page title="Compare certificates" back={{ href: "/certificates", label: "Certificates" }}>
      <CompareForm key={`${a} ${b}`} query={{ a, b }} initial={initial} />
    </Page>
  );
}
