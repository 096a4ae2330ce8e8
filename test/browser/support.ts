import { chromium } from 'playwright-core';

let browser;
beforeAll(async () => {
  // Chromium's own sandbox cannot start as root.
  const chromiumSandbox = process.getuid() !== 0;
  browser = await chromium.launch({ executablePath: process.env.TEST_BROWSER, chromiumSandbox });
});
afterAll(() => browser.close());

/** A page in the Chromium whose path is TEST_BROWSER. */
export const newPage = (options) => browser.newPage(options);
