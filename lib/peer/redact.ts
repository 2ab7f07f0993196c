import { escape, unescape } from "node:querystring";

const HIDDEN = "…";

const escapeForPattern = (text: string): string => text.replace(/[^\w\s]/g, "\\$&");

/** Takes secrets out of what a server said, which often repeats what it was sent. */
export function redact(text: string, secrets: readonly string[]): string {
  const forms = secrets
    .filter(Boolean)
    .flatMap((secret) => [
      secret,
      escape(Buffer.from(secret).toString()),
      JSON.stringify(secret).slice(1, -1),
      secret.replaceAll("/", "\\/"),
      Buffer.from(secret).toString("base64").replace(/=+$/, ""),
    ]);
  if (forms.length === 0) return text;
  const longestFirst = forms.sort((a, b) => b.length - a.length).map(escapeForPattern);
  return text.replace(new RegExp(longestFirst.join("|"), "gi"), HIDDEN);
}

/** Such as `hook`, `api` or `v1`, which an explanation may well use as a word. */
const ORDINARY_WORD = /^([a-z]{1,7}|.{1,3})$/;

/** Everything in a URL but its origin may be a secret, whole or in parts. */
export function secretsInUrl({ username, password, pathname, search }: URL): string[] {
  const parts = `${pathname}${search}`.split(/[/?&=]/).filter((part) => !ORDINARY_WORD.test(part));
  const whole = [`${pathname}${search}`, pathname, search.slice(1)].filter((text) => text !== "/");
  const signIn = username || password ? [`${username}:${password}`, password || username] : [];
  return [...whole, ...parts, ...signIn].flatMap((secret) => [secret, unescape(secret)]);
}
