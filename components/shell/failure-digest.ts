/**
 * Next.js hides a server error's message from the browser, but passes on its `digest`. A digest
 * with this prefix holds a message that the error page may show.
 */
export const PUBLIC_DIGEST_PREFIX = "keyloft:";
