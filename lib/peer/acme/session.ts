/** Signed requests (RFC 8555 §6.2 to §6.5). */
import { FlattenedSign } from "jose";
import { KeyloftError } from "@/lib/pki/base/error";
import { type HttpAnswer, retryAfterMs } from "../http";
import { pause } from "../wait";
import type { AccountKey } from "./account-key";
import type { Directory } from "./directory";
import { refusalOf } from "./problem";

/** A server may refuse a good nonce at any time, as when its instances do not share them. */
const BAD_NONCE_RETRIES = 100;
const BUSY_RETRIES = 3;
const LONGEST_BUSY_WAIT_MS = 10_000;

export const BASE64URL = /^[\w-]{1,1000}$/;

export class Session {
  /** Until it is known, requests carry the key itself. */
  accountUrl: string | undefined;
  private nonce: string | undefined;

  constructor(
    readonly directory: Directory,
    readonly key: AccountKey,
  ) {}

  /** Without a payload, this is a POST-as-GET. `step` finishes "refused to". */
  async post(address: string, step: string, payload?: object): Promise<HttpAnswer> {
    const url = this.directory.resolve(address);
    let [badNonces, busyAnswers] = [0, 0];
    for (;;) {
      const answer = await this.directory.send(url, {
        method: "POST",
        headers: { "content-type": "application/jose+json" },
        body: await this.sign(URL.canParse(address) ? address : url.href, payload),
      });
      this.nonce = nonceIn(answer);
      if (answer.status >= 200 && answer.status < 300) return answer;

      const refusal = refusalOf(url, step, answer);
      if (refusal.kind === "badNonce" && badNonces++ < BAD_NONCE_RETRIES) continue;
      const waitMs = retryAfterMs(answer) ?? 1000;
      const isBrieflyBusy = answer.status === 503 && waitMs <= LONGEST_BUSY_WAIT_MS;
      if (!isBrieflyBusy || busyAnswers++ >= BUSY_RETRIES) throw refusal;
      await this.pause(waitMs);
    }
  }

  pause(milliseconds: number): Promise<void> {
    return pause(milliseconds, this.directory.access.connection.signal);
  }

  /** `url` is signed as the server spelled it, since it compares the text (RFC 8555 §6.4). */
  private async sign(url: string, payload: object | undefined): Promise<string> {
    const { alg, jwk, privateKey } = this.key;
    const nonce = this.nonce ?? (await this.fetchNonce());
    this.nonce = undefined;
    const signed = await new FlattenedSign(Buffer.from(payload ? JSON.stringify(payload) : ""))
      .setProtectedHeader({
        alg,
        nonce,
        url,
        ...(this.accountUrl ? { kid: this.accountUrl } : { jwk }),
      })
      .sign(privateKey);
    return JSON.stringify(signed);
  }

  private async fetchNonce(): Promise<string> {
    const url = this.directory.resolve(this.directory.resources.newNonce);
    const answer = await this.directory.send(url, { method: "HEAD" });
    const nonce = nonceIn(answer);
    if (nonce) return nonce;
    if (answer.status >= 300) throw refusalOf(url, "give a nonce", answer);
    throw new KeyloftError(
      "peer-failed",
      `${url.host} sent no Replay-Nonce. Check that no proxy removes that header.`,
    );
  }
}

function nonceIn({ headers }: HttpAnswer): string | undefined {
  const nonce = headers["replay-nonce"];
  return typeof nonce === "string" && BASE64URL.test(nonce) ? nonce : undefined;
}

export function requireLocation({ headers }: HttpAnswer, what: string): string {
  if (headers.location) return headers.location;
  throw new KeyloftError("peer-failed", `The ACME server sent no Location for ${what}.`);
}
