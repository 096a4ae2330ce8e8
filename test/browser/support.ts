import { chromium } from 'playwright-core';
import { runExample } from '../support/example-app.js';

let browser;
beforeAll(async () => {
  // Chromium's own sandbox cannot start as root.
  const chromiumSandbox = process.getuid() !== 0;
  browser = await chromium.launch({ executablePath: process.env.TEST_BROWSER, chromiumSandbox });
});
afterEach(() => Promise.all(browser.contexts().map((context) => context.close())));
afterAll(() => browser.close());

/** A page in the Chromium whose path is TEST_BROWSER. */
export const newPage = (options) => browser.newPage(options);

const examples = {};

/** The origin of the example app. A file's tests share it, since it takes seconds to start. */
export const exampleOn = async (PLATFORM) =>
  (await (examples[PLATFORM] ??= runExample({ PLATFORM }))).origin;
