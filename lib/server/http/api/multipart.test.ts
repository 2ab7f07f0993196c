import { randomBytes } from "node:crypto";
import { expect, test } from "vitest";
import { readMultipart } from "./multipart";

async function encode(parts: [string, string | Buffer][]) {
  const form = new FormData();
  for (const [name, value] of parts)
    form.append(name, typeof value === "string" ? value : new Blob([value]));
  const response = new Response(form);
  return [Buffer.from(await response.arrayBuffer()), response.headers.get("content-type")] as const;
}

const comparable = (parts) =>
  parts.map(([name, value]) => [name, Buffer.isBuffer(value), value.toString("hex")]);

test("large and small parts come out as they went in, wherever they stand", async () => {
  const parts = [
    [
      "first",
      Buffer.concat([Buffer.from("\r\n\r\n"), randomBytes(100_000), Buffer.from("\r\n--")]),
    ],
    ["name", "né"],
    ["text", "é\r\n\r\n".repeat(30_000)],
    ["small", randomBytes(10)],
    ["last", randomBytes(70_000)],
  ];
  expect(comparable(await readMultipart(...(await encode(parts))))).toEqual(comparable(parts));
});

test("a large part in base64 is decoded", async () => {
  const bytes = randomBytes(90_000);
  const body = `--the-boundary\r\nContent-Disposition: form-data; name="file"; filename="x"\r\nContent-Transfer-Encoding: base64\r\n\r\n${bytes.toString("base64")}\r\n--the-boundary--\r\n`;
  const parts = await readMultipart(
    Buffer.from(body),
    'multipart/form-data; boundary="the-boundary"',
  );
  expect(comparable(parts)).toEqual(comparable([["file", bytes]]));
});

test("a body that is cut short after a large part is refused", async () => {
  const [body, type] = await encode([
    ["file", randomBytes(100_000)],
    ["password", "changeit"],
  ]);
  await expect(readMultipart(body.subarray(0, -60), type)).rejects.toThrow("damaged");
});
