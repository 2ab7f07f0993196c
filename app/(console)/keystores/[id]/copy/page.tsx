import { Archive } from "lucide-react";
import type { ReactNode } from "react";
import { load, type PageProps, queryOf } from "@/app/_lib/load";
import { Button, ButtonLink } from "@/components/ui/button";
import { SelectField } from "@/components/ui/fields";
import { Card, Empty, Page } from "@/components/ui/page";
import { parseInput } from "@/lib/server/base/input";
import {
  describeKeystore,
  keystoreChoices,
  type KeystoreView,
  lockedKeys,
} from "@/lib/server/keystores/catalog";
import { copyingInput, previewCopy } from "@/lib/server/keystores/copying";
import { LockedKeyNotices, UnlockCard } from "../../_parts/unlock";
import { CopyForm } from "./copy-form";

async function SourceChoice({ id }: { id: string }): Promise<ReactNode> {
  const others = (await load(keystoreChoices)).filter((other) => other.id !== id);
  const upload = <ButtonLink href="/keystores/upload">Upload a keystore</ButtonLink>;
  return (
    <Card>
      {others.length === 0 ? (
        <Empty icon={Archive} title="There is no other keystore" actions={upload}>
          To merge a file into this keystore, upload it first.
        </Empty>
      ) : (
        <form className="flex max-w-md flex-col gap-4">
          <SelectField
            name="source"
            label="Copy from"
            hint="To copy only some entries, select them on that keystore's page."
            options={others.map(({ id, name }) => ({ value: id, label: name }))}
          />
          <Button type="submit" variant="primary" className="self-start">
            Continue
          </Button>
        </form>
      )}
    </Card>
  );
}

async function CopyPreview({
  target,
  sourceId,
  aliases,
}: {
  target: KeystoreView;
  sourceId: string;
  aliases: readonly string[];
}): Promise<ReactNode> {
  const source = await load((principal) => describeKeystore(principal, sourceId));
  const lockedKeystore = [source, target].find(({ locked }) => locked);
  if (lockedKeystore) return <UnlockCard key={lockedKeystore.id} keystore={lockedKeystore} />;
  const [plan, locked] = await load((principal) =>
    Promise.all([
      previewCopy(
        principal,
        parseInput(copyingInput, { id: target.id, source: sourceId, alias: aliases }),
      ),
      lockedKeys(principal, sourceId),
    ]),
  );
  return (
    <>
      <LockedKeyNotices
        keystore={source}
        aliases={locked.filter((alias) =>
          plan.some((row) => row.alias === alias && !row.whyLeftOut),
        )}
      />
      <CopyForm source={source} target={target} plan={plan} aliases={aliases} />
    </>
  );
}

export default async function CopyPage(props: PageProps<"id">): Promise<ReactNode> {
  const [{ id }, { source }, { alias = [] }] = await Promise.all([
    props.params,
    queryOf(props),
    props.searchParams,
  ]);
  const target = await load((principal) => describeKeystore(principal, id), "keystore.merge");
  return (
    <Page
      title={`Copy entries into ${target.name}`}
      back={{ href: `/keystores/${id}`, label: target.name }}
    >
      {source ? (
        <CopyPreview target={target} sourceId={source} aliases={[alias].flat()} />
      ) : (
        <SourceChoice id={id} />
      )}
    </Page>
  );
}
