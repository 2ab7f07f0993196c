/** The console is at 127.0.0.1, and another site, such as a webmail, at localhost. */
import { createServer } from "node:http";
import { listen, stopServers } from "../testing/loopback-servers";
import { expect, test } from "./support/test";

test.afterEach(stopServers);

async function otherSite(html: string) {
  const site = createServer((_, response) =>
    response.writeHead(200, { "content-type": "text/html" }).end(html),
  );
  return `http://${(await listen(site)).address}/`;
}

test("a link from another site opens the page for someone who is signed in", async ({
  admin: page,
  server,
}) => {
  await page.goto(await otherSite(`<a href="${server.url}/certificates">See it</a>`));
  await page.getByRole("link").click();
  await expect(page.getByRole("heading", { name: "Certificates", exact: true })).toBeVisible();
});

test("another site can neither post a form nor start an export", async ({
  admin: page,
  server,
}) => {
  const site = await otherSite(`
    <a href="${server.url}/audit/export">Go</a>
    <a href="${server.url}/audit/export" rel="noreferrer">Go</a>
    <a href="${server.url}/certificates/export">Go</a>
    <form action="${server.url}/servers/export"><button>Go</button></form>
    <form action="${server.url}/settings" method="post"><button>Go</button></form>
    <a href="${server.url}/sign-in?next=/audit/export">Sign in</a>`);
  const events = server.sql("SELECT * FROM AuditEvent");
  for (let control = 0; control < 5; control++) {
    await page.goto(site);
    await page.getByText("Go", { exact: true }).nth(control).click();
    await expect(page.getByText(/came from another site/)).toBeVisible();
  }
  await page.goto(site);
  await page.getByText("Sign in").click();
  await expect(page.getByRole("heading", { name: "Overview" })).toBeVisible();
  expect(server.sql("SELECT * FROM AuditEvent")).toEqual(events);
});
