import type { Socket } from "node:net";
import { KeyloftError } from "@/lib/pki/base/error";
import { limitExceeded, LIMITS } from "@/lib/pki/base/limits";
import { visible } from "@/lib/pki/base/visible-text";

const QUOTED_LENGTH = 300;

/** A server's words, cut short and safe to put in a message. */
export function quoteReply(reply: string): string {
  return `"${visible(reply.trim().slice(0, QUOTED_LENGTH))}"`;
}

/** Reads a socket by lines or by bytes, with a bound on what the other side sends. */
export class Wire {
  /** What arrived first, by which another protocol can be recognised. */
  firstChunk: Buffer = Buffer.alloc(0);
  private buffered = Buffer.alloc(0);
  private received = 0;
  private ended = false;
  private wake = (): void => {};

  constructor(
    private readonly socket: Socket,
    /** Who is at the other end, for messages. */
    private readonly peer: string,
  ) {
    socket.on("data", this.onData).once("end", this.onClose).once("close", this.onClose).resume();
  }

  private readonly onData = (chunk: Buffer): void => {
    if (this.received === 0) this.firstChunk = chunk;
    this.received += chunk.length;
    if (this.received > LIMITS.peerBytes) this.socket.destroy();
    else this.buffered = Buffer.concat([this.buffered, chunk]);
    this.wake();
  };

  private readonly onClose = (): void => {
    this.ended = true;
    this.wake();
  };

  private async waitForData(): Promise<void> {
    if (this.received > LIMITS.peerBytes) {
      throw limitExceeded("The number of bytes received before TLS began", LIMITS.peerBytes);
    }
    if (this.ended) {
      throw new KeyloftError(
        "peer-failed",
        `${this.peer} closed the connection before TLS began. Check the port and the protocol.`,
      );
    }
    await new Promise<void>((resolve) => (this.wake = resolve));
  }

  send(data: string | Buffer): void {
    this.socket.write(data);
  }

  async bytes(count: number): Promise<Buffer> {
    while (this.buffered.length < count) await this.waitForData();
    const taken = this.buffered.subarray(0, count);
    this.buffered = this.buffered.subarray(count);
    return taken;
  }

  /** A server that hangs up may leave its last line unfinished. That counts as a line too. */
  async line(): Promise<string> {
    const hasLastWords = (): boolean =>
      this.ended && this.buffered.length > 0 && this.received <= LIMITS.peerBytes;
    while (!this.buffered.includes("\n") && !hasLastWords()) await this.waitForData();
    const length = this.buffered.indexOf("\n") + 1 || this.buffered.length;
    return (await this.bytes(length)).toString().trimEnd();
  }

  /** Stops reading, and leaves what was not consumed for the socket's next reader. */
  release(): void {
    this.socket
      .off("data", this.onData)
      .off("end", this.onClose)
      .off("close", this.onClose)
      .pause();
    if (this.buffered.length > 0) this.socket.unshift(this.buffered);
  }
}
