/** Next hides a server error's message from the page but not its digest. This marks one to show. */
export const SHOWN_DIGEST = "keyloft:";
