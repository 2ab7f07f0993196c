import { KeyRound, Lock, SearchX } from "lucide-react";
import type { ReactNode } from "react";
import { load, type PageProps, queryOf } from "@/app/_lib/load";
import { ENTRY_KIND_DISPLAY } from "@/components/keystore/entry-kind";
import { Filters, SearchFilter, SelectFilter } from "@/components/ui/filters";
import { Card, Empty } from "@/components/ui/page";
import { Notice } from "@/components/ui/status";
import { Pagination } from "@/components/ui/table";
import { parseInput } from "@/lib/server/base/input";
import {
  describeKeystore,
  entryQuery,
  keyPairAliases,
  keystoreChoices,
  type KeystoreDetails,
  listEntries,
} from "@/lib/server/keystores/catalog";
import { renewalStates } from "@/lib/server/renewal/catalog";
import { AddMenu } from "../_parts/add-menu";
import { EntryTable } from "../_parts/entry-table";
import { KeystoreFrame } from "../_parts/frame";
import { ProgressLines } from "./hosts/progress";

const KINDS = Object.entries(ENTRY_KIND_DISPLAY).map(([value, { label }]) => ({ value, label }));

function NoEntries({ verified, mayEdit }: KeystoreDetails): ReactNode {
  return verified ? (
    <Empty icon={KeyRound} title="This keystore is empty">
      {mayEdit && "Use Add to generate a key pair, import one, or trust a certificate."}
    </Empty>
  ) : (
    <Empty icon={Lock} title="Nothing is readable without the password">
      Its entries are listed once someone unlocks it.
    </Empty>
  );
}

export default async function KeystorePage(props: PageProps<"id">): Promise<ReactNode> {
  const [{ id }, query] = await Promise.all([props.params, queryOf(props)]);
  const [keystore, { items, ...paging }, signers, targets] = await load((principal) =>
    Promise.all([
      describeKeystore(principal, id),
      listEntries(principal, id, parseInput(entryQuery, query)),
      keyPairAliases(principal, id),
      keystoreChoices(principal),
    ]),
  );
  const aliases = items.map(({ alias }) => alias);
  const renewals = await load((principal) => renewalStates(principal, id, aliases));
  return (
    <KeystoreFrame
      keystore={keystore}
      action={keystore.mayEdit && <AddMenu keystore={keystore} signers={signers} />}
    >
      {keystore.warnings.length > 0 && (
        <Notice tone="warn">{keystore.warnings.map(({ text }) => text).join("\n")}</Notice>
      )}
      <ProgressLines id={id} />
      <Card flush>
        {keystore.entryCount === 0 ? (
          <NoEntries {...keystore} />
        ) : (
          <>
            <Filters query={query}>
              <SearchFilter name="q" label="Filter by alias, name or fingerprint" query={query} />
              <SelectFilter name="kind" label="Kind" all="Any kind" options={KINDS} query={query} />
            </Filters>
            <EntryTable
              keystore={keystore}
              entries={items}
              renewals={renewals}
              targets={targets.map(({ id, name }) => ({ id, name }))}
              query={query}
            />
            {items.length === 0 && <Empty icon={SearchX} title="No entry matches" />}
            <Pagination {...paging} items={items} query={query} />
          </>
        )}
      </Card>
      <p className="text-xs text-muted">Protection: {keystore.protection}.</p>
    </KeystoreFrame>
  );
}
