/** A user's text as a file name that stays in the download folder, on any system. */
export function safeFileName(name: string): string {
  const plain = name
    .replace(/[\p{C}\p{Zl}\p{Zp}/\\:*?"<>|]+/gu, "_")
    .replace(/^[.\s-]+|[.\s]+$/g, "");
  const characters = [...plain];
  // The end is kept, because the extension is there.
  const short =
    characters.length > 120
      ? [...characters.slice(0, 100), ...characters.slice(-20)].join("")
      : plain;
  return short || "download";
}

/** RFC 6266 §4.3: an ASCII name for old clients, then the real one. */
export function contentDisposition(name: string): string {
  const safe = safeFileName(name);
  const encoded = encodeURIComponent(safe).replace(
    /['()]/g,
    (mark) => `%${mark.charCodeAt(0).toString(16)}`,
  );
  return `attachment; filename="${safe.replace(/[^\w. -]/g, "_")}"; filename*=UTF-8''${encoded}`;
}
