import { defineConfig } from "@playwright/test";

export default defineConfig({
  testDir: "tests",
  reporter: "list",
  forbidOnly: true,
  timeout: 180_000,
  expect: { timeout: 60_000 },
  fullyParallel: true,
  workers: 2,
  use: { viewport: { width: 1440, height: 900 } },
  projects: [
    {
      name: "chromium",
      use: { launchOptions: { executablePath: process.env.CHROMIUM, args: ["--disable-gpu", "--disable-quic"] } },
    },
    // This channel drives an ordinary Firefox by WebDriver BiDi. From 1.65 Playwright sends a command that Firefox 153
    // lacks, so package.json holds it back.
    {
      name: "firefox",
      use: { browserName: "firefox", channel: "moz-firefox", launchOptions: { executablePath: process.env.FIREFOX } },
    },
  ],
});
