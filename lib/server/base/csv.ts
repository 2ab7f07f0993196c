type Cell = string | number | null | undefined;

function csvCell(cell: Cell): string {
  const text = String(cell ?? "");
  // A leading apostrophe keeps a spreadsheet from running a formula, or rounding a serial number.
  const risky = typeof cell === "string" && /^\s*[=+\-@]|^[\t\r\n]|^\d+(e\d+)?$/i.test(text);
  return `"${risky ? "'" : ""}${text.replaceAll('"', '""')}"`;
}

/** One RFC 4180 record, which a spreadsheet shows as text. */
export function csvRow(cells: readonly Cell[]): string {
  return `${cells.map(csvCell).join(",")}\r\n`;
}

/** The first record. Excel reads UTF-8 only after a byte-order mark. */
export function csvHeader(titles: readonly string[]): string {
  return `\uFEFF${csvRow(titles)}`;
}
