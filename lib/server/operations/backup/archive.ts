/** A backup is JSON Lines, gzipped, then encrypted with age, so `age -d FILE | gunzip` reads it too. */
import { createReadStream, createWriteStream, rmSync } from "node:fs";
import { createInterface } from "node:readline";
import { pipeline as connect, Readable } from "node:stream";
import { pipeline } from "node:stream/promises";
import { createGunzip, createGzip } from "node:zlib";
import { Decrypter, Encrypter } from "age-encryption";
import { KeyloftError } from "@/lib/pki/base/error";
import { renameDurably } from "../../base/sealing/private-file";

type WebStream = Parameters<typeof Readable.fromWeb>[0];

function toWeb(stream: Readable): ReadableStream<Uint8Array> {
  return Readable.toWeb(stream, { strategy: { highWaterMark: 4 } }) as ReadableStream<Uint8Array>;
}

/** For `pipeline`'s callback: its errors also reach whoever reads the last stream. */
function ignore(): void {}

function encode(this: Record<string, unknown>, key: string, value: unknown): unknown {
  const original = this[key];
  if (original instanceof Date) return { $date: original.getTime() };
  if (original instanceof Uint8Array) return { $bytes: Buffer.from(original).toString("base64") };
  return typeof original === "bigint" ? { $bigint: String(original) } : value;
}

function decode(_key: string, value: unknown): unknown {
  if (typeof value !== "object" || value === null) return value;
  if ("$date" in value) return new Date(value.$date as number);
  if ("$bytes" in value) return Buffer.from(value.$bytes as string, "base64");
  return "$bigint" in value ? BigInt(value.$bigint as string) : value;
}

async function* toLines(records: AsyncIterable<object>): AsyncIterable<string> {
  for await (const record of records) yield `${JSON.stringify(record, encode)}\n`;
}

/** The file appears whole, with mode 0600, or not at all. */
export async function writeBackupFile(
  file: string,
  passphrase: string,
  records: AsyncIterable<object>,
): Promise<void> {
  const encrypter = new Encrypter();
  encrypter.setPassphrase(passphrase);
  const partial = `${file}.partial`;
  try {
    const packed = connect(
      Readable.from(toLines(records), { highWaterMark: 1 }),
      createGzip(),
      ignore,
    );
    const encrypted = Readable.fromWeb((await encrypter.encrypt(toWeb(packed))) as WebStream);
    await pipeline(encrypted, createWriteStream(partial, { mode: 0o600, flush: true }));
    renameDurably(partial, file);
  } catch (error) {
    rmSync(partial, { force: true });
    const { syscall, code } = error as { syscall?: string; code?: string };
    throw syscall === "open" || syscall === "write"
      ? new KeyloftError("unavailable", `${file} cannot be written (${code}).`)
      : error;
  }
}

async function decrypt(file: string, passphrase: string): Promise<Readable> {
  const decrypter = new Decrypter();
  decrypter.addPassphrase(passphrase);
  try {
    return Readable.fromWeb((await decrypter.decrypt(toWeb(createReadStream(file)))) as WebStream);
  } catch (cause) {
    const { code, message } = cause as { code?: string; message: string };
    if (code) throw new KeyloftError("not-found", `${file} cannot be read (${code}).`);
    if (message.includes("no identity matched"))
      throw new KeyloftError("wrong-password", "That is not this backup's passphrase.");
    throw new KeyloftError("unrecognised", `${file} is not a Keyloft backup.`, { cause });
  }
}

export async function* readBackupFile(file: string, passphrase: string): AsyncGenerator<unknown> {
  const input = connect(await decrypt(file, passphrase), createGunzip(), ignore);
  try {
    for await (const line of createInterface({ input })) yield JSON.parse(line, decode);
  } catch (cause) {
    throw new KeyloftError("malformed", `${file} is damaged or cut short. Nothing was restored.`, {
      cause,
    });
  } finally {
    input.destroy();
  }
}
