/** A session with one token: finding, reading, making and destroying its objects. */
import { Mutex } from "async-mutex";
import { isKeyloftError, KeyloftError } from "@/lib/pki/base/error";
import type { Pkcs11Module } from "./module";
import type { Handle, TokenFacts } from "./slots";

/**
 * Attributes by name. Text as a value names a constant, as in `CKA_CLASS: "CKO_CERTIFICATE"`. One that
 * is undefined is left to the token.
 */
export type Template = Readonly<Record<string, Buffer | boolean | number | string | undefined>>;

/** What the token's owner has asked for, beyond what Keyloft does by itself. */
export interface TokenPolicy {
  /** When given, no other mechanism is used. */
  readonly enabledMechanisms?: readonly string[];
  readonly disabledMechanisms?: readonly string[];
  /** Attributes that take precedence over Keyloft's own for a new key. */
  attributesFor?(operation: "generate" | "import", objectClass: string, keyType: string): Template;
}

export class TokenSession {
  /** A search or a signature is several calls, and a session holds the state of only one. */
  private readonly operations = new Mutex();
  private mechanisms: number[] | undefined;

  private constructor(
    readonly pkcs11: Pkcs11Module,
    readonly token: TokenFacts,
    readonly policy: TokenPolicy,
    private readonly handle: Handle,
  ) {}

  static async open(
    pkcs11: Pkcs11Module,
    token: TokenFacts,
    policy: TokenPolicy = {},
  ): Promise<TokenSession> {
    const writing = token.readOnly ? 0 : pkcs11.constant("CKF_RW_SESSION");
    const flags = pkcs11.constant("CKF_SERIAL_SESSION") | writing;
    const handle = await pkcs11.call<Handle>("C_OpenSession", token.slot, flags);
    return new TokenSession(pkcs11, token, policy, handle);
  }

  /** One try. Tokens count wrong PINs and lock, so no caller may repeat it unasked. */
  logIn(pin: string): Promise<void> {
    return this.pkcs11.call("C_Login", this.handle, this.pkcs11.constant("CKU_USER"), pin);
  }

  find(template: Template): Promise<Handle[]> {
    const { pkcs11, handle } = this;
    return this.operations.runExclusive(async () => {
      await pkcs11.call("C_FindObjectsInit", handle, this.encode(template));
      const found: Handle[] = [];
      for (;;) {
        const batch = await pkcs11.call<Handle[]>("C_FindObjects", handle, 256);
        if (batch.length === 0) break;
        found.push(...batch);
      }
      await pkcs11.call("C_FindObjectsFinal", handle);
      return found;
    });
  }

  /** Empty for an attribute that the object lacks or keeps secret. */
  async read(object: Handle, attribute: string): Promise<Buffer> {
    const template = [{ type: this.pkcs11.constant(attribute) }];
    try {
      const [answer] = await this.pkcs11.call<{ value?: Buffer }[]>(
        "C_GetAttributeValue",
        this.handle,
        object,
        template,
      );
      return answer?.value ?? Buffer.alloc(0);
    } catch (error) {
      if (isKeyloftError(error, "unsupported")) return Buffer.alloc(0);
      throw error;
    }
  }

  async readFlag(object: Handle, attribute: string): Promise<boolean> {
    return (await this.read(object, attribute)).some(Boolean);
  }

  create(template: Template): Promise<Handle> {
    return this.pkcs11.call("C_CreateObject", this.handle, this.encode(template));
  }

  update(object: Handle, template: Template): Promise<void> {
    return this.pkcs11.call("C_SetAttributeValue", this.handle, object, this.encode(template));
  }

  async destroy(objects: readonly Handle[]): Promise<void> {
    for (const object of objects) await this.pkcs11.call("C_DestroyObject", this.handle, object);
  }

  /** The first of `names` that the token has and the policy allows. */
  async chooseMechanism(...names: string[]): Promise<string> {
    const { pkcs11, policy } = this;
    const offered = (this.mechanisms ??= await pkcs11.call<number[]>(
      "C_GetMechanismList",
      this.token.slot,
    ));
    const numbers = (list: readonly string[]): unknown[] =>
      list.map((name) => pkcs11.findConstant(name));
    const present = names.filter((name) => offered.includes(pkcs11.findConstant(name) ?? -1));
    const chosen = present.find(
      (name) =>
        numbers(policy.enabledMechanisms ?? names).includes(pkcs11.constant(name)) &&
        !numbers(policy.disabledMechanisms ?? []).includes(pkcs11.constant(name)),
    );
    if (chosen) return chosen;
    throw new KeyloftError(
      "unsupported",
      present.length > 0
        ? `This needs ${present.join(" or ")}, which the configuration file does not allow.`
        : `This needs ${names.join(" or ")}, which the token does not have. Choose another algorithm.`,
    );
  }

  generateKeyPair(
    mechanism: string,
    publicKey: Template,
    privateKey: Template,
  ): Promise<{ publicKey: Handle; privateKey: Handle }> {
    return this.pkcs11.call(
      "C_GenerateKeyPair",
      this.handle,
      { mechanism: this.pkcs11.constant(mechanism) },
      this.encode(publicKey),
      this.encode(privateKey),
    );
  }

  sign(key: Handle, mechanism: string, data: Buffer, parameter?: object): Promise<Buffer> {
    const { pkcs11, handle } = this;
    const chosen = { mechanism: pkcs11.constant(mechanism), ...(parameter && { parameter }) };
    return this.operations.runExclusive(async () => {
      await pkcs11.call("C_SignInit", handle, chosen, key);
      // Room for a signature by a 16,384-bit key.
      return pkcs11.call<Buffer>("C_Sign", handle, data, Buffer.alloc(2048));
    });
  }

  private encode(template: Template): object[] {
    const given = Object.entries(template).filter(([, value]) => value !== undefined);
    return given.map(([name, value]) => ({
      type: this.pkcs11.constant(name),
      value: typeof value === "string" ? this.pkcs11.constant(value) : value,
    }));
  }
}
