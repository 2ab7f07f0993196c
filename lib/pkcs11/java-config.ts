/** The configuration file of Java's SunPKCS11 provider. Each directive is obeyed or refused. */
import { isAbsolute } from "node:path";
import { KeyloftError } from "@/lib/pki/base/error";
import { visible } from "@/lib/pki/base/visible-text";
import type { Template, TokenPolicy } from "./session";

export interface JavaConfig {
  readonly name: string;
  readonly library: string;
  readonly description?: string;
  readonly slot?: number;
  readonly slotListIndex?: number;
  readonly showInfo?: boolean;
  readonly policy: TokenPolicy;
}

/** Directives that tune Java, with the one value that says what Keyloft does. */
const FIXED = new Map([
  ["allowSingleThreadedModules", "true"],
  ["explicitCancel", "true"],
  ["functionList", "C_GetFunctionList"],
  ["handleStartupErrors", "halt"],
  ["keyStoreCompatibilityMode", "true"],
  ["nssUseSecmod", "false"],
  ["omitInitialize", "false"],
  ["useEcX963Encoding", "false"],
]);

interface AttributeRule {
  /** The operation, object class and key type, each of which may be `*`. */
  readonly scope: readonly string[];
  readonly template: Template;
}

const rule = (scope: string, template: Template): AttributeRule => ({
  scope: ["*", ...scope.split(" ")],
  template,
});

/** What `attributes = compatibility` says of RSA and EC keys. */
const COMPATIBILITY = [
  rule("CKO_PRIVATE_KEY *", { CKA_SENSITIVE: false, CKA_EXTRACTABLE: true }),
  rule("CKO_PUBLIC_KEY *", { CKA_TOKEN: false }),
  rule("CKO_PRIVATE_KEY CKK_RSA", { CKA_DECRYPT: true, CKA_SIGN_RECOVER: true, CKA_UNWRAP: true }),
  rule("CKO_PUBLIC_KEY CKK_RSA", { CKA_ENCRYPT: true, CKA_VERIFY_RECOVER: true, CKA_WRAP: true }),
  rule("CKO_PRIVATE_KEY CKK_EC", { CKA_DERIVE: true }),
];

/** These say which key it is, and tie it to its certificate. */
const OWN_ATTRIBUTES = ["CKA_CLASS", "CKA_ID", "CKA_KEY_TYPE"];

const NUMBER = /^(\d{1,15}|0x[\da-f]{1,13})$/i;
const WORD = /\n|#.*|"(?:[^"\\\n]|\\.)*"|[=(),]|[{}]|(?:\$\{[^}\n]*\}|[^\s=(),{}#"])+|"/g;

/** The file's words, one at a time. A line's end is the word "\n". */
class Words {
  private readonly words: string[];
  private at = 0;

  constructor(text: string) {
    const all = text.replace(/\r\n?/g, "\n").match(WORD) ?? [];
    this.words = all.filter((word) => !word.startsWith("#"));
  }

  refuse(problem: string): never {
    const line = this.words.slice(0, this.at - 1).filter((word) => word === "\n").length + 1;
    throw new KeyloftError("invalid-input", `line ${line}: ${visible(problem)}`);
  }

  /** The next word, on whichever line. Undefined at the end. */
  next(): string | undefined {
    while (this.words[this.at] === "\n") this.at++;
    return this.words[this.at++];
  }

  skip(word: string): boolean {
    if (this.words[this.at] !== word) return false;
    this.at++;
    return true;
  }

  expect(word: string): void {
    if (this.next() !== word) this.refuse(`"${word}" is missing.`);
  }

  /** What follows `=`, up to the end of the line. */
  value(): string {
    this.expect("=");
    const parts: string[] = [];
    while (this.at < this.words.length && this.words[this.at] !== "\n") {
      const word = this.words[this.at++] as string;
      if (/^[="(),]$/.test(word)) this.refuse(`Put a value with ${word} in it between quotes.`);
      parts.push(word.startsWith('"') ? word.slice(1, -1).replace(/\\(.)/g, "$1") : word);
    }
    return parts.length > 0 ? parts.join(" ") : this.refuse("A value is missing.");
  }

  /** The words between `= {` and `}`. */
  *block(): Iterable<string> {
    this.expect("=");
    this.expect("{");
    for (let word; (word = this.next()) !== "}";) yield word ?? this.refuse('"}" is missing.');
  }
}

function readAttributeValue(words: Words): Template[string] {
  words.expect("=");
  const word = words.next() ?? "";
  if (word === "null") return undefined;
  if (word === "true" || word === "false") return word === "true";
  if (NUMBER.test(word)) return Number(word);
  const hex = /^0h([\da-f]+)$/i.exec(word)?.[1];
  if (hex) return Buffer.from(hex.length % 2 ? `0${hex}` : hex, "hex");
  return words.refuse("An attribute is true, false, null, a number, or 0h and hex digits.");
}

function readAttributes(words: Words): AttributeRule[] {
  if (!words.skip("(")) {
    if (words.value() === "compatibility") return COMPATIBILITY;
    words.refuse('Write "attributes = compatibility", or "attributes(*, *, *) = { ... }".');
  }
  const forms = [
    [/^(generate|import)$/, ","],
    [/^CKO_(PRIVATE|PUBLIC|SECRET)_KEY$|^CKO_CERTIFICATE$/, ","],
    [/^CKK_\w+$/, ")"],
  ] as const;
  const scope = forms.map(([form, after]) => {
    const word = words.next() ?? "";
    if (word !== "*" && !form.test(word)) words.refuse(`"${word}" does not fit in attributes().`);
    words.expect(after);
    return word.replace("CKK_ECDSA", "CKK_EC");
  });
  if (scope[1] === "CKO_CERTIFICATE") words.refuse("Keyloft sets attributes only on keys.");
  const template: Record<string, Template[string]> = {};
  for (const name of words.block()) {
    if (!/^CKA_\w+$/.test(name) && !NUMBER.test(name)) words.refuse(`"${name}" is no attribute.`);
    if (OWN_ATTRIBUTES.includes(name)) words.refuse(`Keyloft sets ${name} itself. Remove it.`);
    template[name] = readAttributeValue(words);
  }
  return [{ scope, template }];
}

function readMechanisms(words: Words): string[] {
  const names: string[] = [];
  for (const name of words.block()) {
    if (/^CKM_\w+$/.test(name) || NUMBER.test(name)) names.push(name);
    // Java's own services, which it lists among the mechanisms.
    else if (name !== "SecureRandom" && name !== "KeyStore")
      words.refuse(`"${name}" is no mechanism.`);
  }
  return names;
}

/** `expand` replaces the `${property}` forms in the library's path. */
export function parseJavaConfig(text: string, expand: (path: string) => string): JavaConfig {
  const words = new Words(text);
  const rules: AttributeRule[] = [];
  const config: { -readonly [Field in keyof JavaConfig]?: JavaConfig[Field] } = {};
  const mechanisms: Partial<Record<`${"en" | "dis"}abledMechanisms`, string[]>> = {};
  const seen = new Set<string>();
  for (let word; (word = words.next()) !== undefined;) {
    if (seen.has(word) && word !== "attributes") words.refuse(`${word} is given twice.`);
    seen.add(word);
    if (word === "attributes") rules.push(...readAttributes(words));
    else if (word === "name" || word === "description") config[word] = words.value();
    else if (word === "library") {
      config.library = expand(words.value()).replace("/$ISA/", "/");
      if (!isAbsolute(config.library)) words.refuse("The library needs a full path.");
    } else if (word === "slot" || word === "slotListIndex") {
      if (seen.has("slot") && seen.has("slotListIndex"))
        words.refuse("Give slot or slotListIndex, not both.");
      const value = words.value();
      config[word] = NUMBER.test(value) ? Number(value) : words.refuse(`${word} takes a number.`);
    } else if (word === "enabledMechanisms" || word === "disabledMechanisms")
      mechanisms[word] = readMechanisms(words);
    else if (word === "showInfo") {
      const value = words.value();
      if (value !== "true" && value !== "false") words.refuse("showInfo is true or false.");
      config.showInfo = value === "true";
    } else if (!FIXED.has(word)) words.refuse(`Keyloft cannot obey "${word}". Remove it.`);
    else if (words.value() !== FIXED.get(word))
      words.refuse(`Keyloft works only as with ${word} = ${FIXED.get(word)}. Remove the line.`);
  }
  const { name, library } = config;
  if (name === undefined || library === undefined)
    throw new KeyloftError("invalid-input", "it needs both a name and a library.");
  const attributesFor = (...asked: string[]): Template =>
    Object.fromEntries(
      rules
        .filter(({ scope }) => scope.every((part, at) => part === "*" || part === asked[at]))
        .flatMap(({ template }) => Object.entries(template)),
    );
  return { ...config, name, library, policy: { ...mechanisms, attributesFor } };
}
