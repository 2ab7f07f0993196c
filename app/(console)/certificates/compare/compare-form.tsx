"use client";

import { type ReactNode, useState } from "react";
import { Comparison } from "@/components/inventory/comparison";
import { Advanced, FieldRow, TextArea } from "@/components/ui/fields";
import { FileField } from "@/components/ui/file-field";
import { Form, Submit } from "@/components/ui/form";
import { Card } from "@/components/ui/page";
import type { Query } from "@/components/ui/query";
import { Notice } from "@/components/ui/status";
import type { Pair } from "@/lib/server/inventory/compare";
import { compareAction } from "../actions";

const SIDES = [
  ["a", "First"],
  ["b", "Second"],
] as const;

export function CompareForm({
  query,
  initial,
}: {
  query: Query;
  initial: Pair | undefined;
}): ReactNode {
  const [pair, setPair] = useState(initial);
  return (
    <>
      <Card>
        <Form action={compareAction} onSuccess={setPair}>
          <FieldRow>
            {SIDES.map(([name, label]) => (
              <TextArea
                key={name}
                name={name}
                label={`${label} certificate`}
                rows={2}
                defaultValue={query[name]}
                hint="The name, alias, serial or fingerprint of a stored one, or pasted PEM."
              />
            ))}
          </FieldRow>
          <Advanced title="Use files instead">
            <FieldRow>
              {SIDES.map(([name, label]) => (
                <FileField key={name} name={`${name}File`} label={`${label} file`} />
              ))}
            </FieldRow>
          </Advanced>
          <Submit>Compare</Submit>
        </Form>
      </Card>
      {pair?.map(
        ({ notices }, index) =>
          notices.length > 0 && (
            <Notice key={index} tone="warn" title={`${SIDES[index]?.[1]} certificate`}>
              {notices.join("\n")}
            </Notice>
          ),
      )}
      {pair && (
        <Comparison
          a={pair[0]}
          b={pair[1]}
          titles={[`First: ${pair[0].name}`, `Second: ${pair[1].name}`]}
        />
      )}
    </>
  );
}
