import { readdirSync } from "node:fs";
import { request } from "node:http";
import { afterAll, expect, test } from "vitest";
import { serve } from "../../src/cli/serve.js";
import { InputError } from "../../src/platform/errors.js";

const server = await serve(0);
afterAll(() => server.close());

/** Unlike fetch, this sends the path as it is typed. */
function statusOf(path, method = "GET") {
  const { hostname, port } = new URL(server.url);
  return new Promise((resolve, reject) => {
    request({ hostname, port, path, method }, (response) => resolve(response.resume().statusCode))
      .on("error", reject)
      .end();
  });
}

test("the page is served on loopback, isolated", async () => {
  expect(server.url).toMatch(/^http:\/\/127\.0\.0\.1:\d+\/$/);
  const response = await fetch(`${server.url}?from=test`);
  expect(await response.text()).toContain("<letopt-viewer");
  expect(Object.fromEntries(response.headers)).toMatchObject({
    "content-type": "text/html; charset=utf-8",
    "cross-origin-opener-policy": "same-origin",
    "cross-origin-embedder-policy": "require-corp",
  });
});

test("every file of the page is served", async () => {
  const names = readdirSync(new URL("../../dist/web", import.meta.url));
  expect(names).toContain("worker.js");
  for (const name of names) expect(await statusOf(`/${name}`), name).toBe(200);
});

test.each(["/../index.js", "/../../package.json", "/%2e%2e/index.js", "/..\\index.js", "//page.js", "/%", "/page.js/"])(
  "%s is not served",
  async (path) => expect(await statusOf(path)).toBe(404),
);

test("nothing can be sent to it", async () => expect(await statusOf("/", "POST")).toBe(405));

test("a port in use, or no port, is the user's to fix", async () => {
  await expect(serve(Number(new URL(server.url).port))).rejects.toThrow(/is in use. Choose another/);
  await expect(serve(70000)).rejects.toThrow(InputError);
});
