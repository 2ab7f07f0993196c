import { z } from "zod";

export const PAGE_SIZE = 50;

export const pageInput = z.coerce.number().int().min(1).max(1_000_000).catch(1);

/** Says whether more follows rather than how much, because counting costs as much as reading. */
export interface Page<Item> {
  readonly items: Item[];
  readonly page: number;
  readonly hasMore: boolean;
}

export async function readPage<Item>(
  page: number,
  read: (window: { skip: number; take: number }) => Promise<Item[]>,
  size = PAGE_SIZE,
): Promise<Page<Item>> {
  const rows = await read({ skip: (page - 1) * size, take: size + 1 });
  return { items: rows.slice(0, size), page, hasMore: rows.length > size };
}

export const pageQuery = z.object({ page: pageInput });
