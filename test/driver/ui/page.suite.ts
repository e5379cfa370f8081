// Real jobs, their real logs, `fulgur ui` and a real browser.
import { existsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { Context, TaskContext } from 'fulgur';
import type { Page } from 'playwright-core';
import { afterAll, beforeAll, expect, it, onTestFinished } from 'vitest';
import { Project } from '../../support/command.ts';
import { proxiedStack } from '../../support/stack.ts';
import { launchBrowser } from './browser.ts';

const MARKUP = '</script><img src=x onerror=alert(1)><b id=injected>';
const PATIENTLY = { timeout: 60_000 };

const project = new Project().link();
const historyDir = join(project.folder, '.fulgur', 'history');
const browser = await launchBrowser();
const ui = project.start(process.execPath, [project.cli, 'ui', '--port', '0']);
let url: string;

beforeAll(async () => {
  while (!ui.output.stdout.endsWith('\n') && ui.child.exitCode === null)
    await new Promise((go) => setTimeout(go, 50));
  url = ui.output.stdout.trim();
});
afterAll(async () => {
  ui.child.kill();
  await browser.close();
});

function contextOf(appName: string, options = {}) {
  const sc = new Context({ master: 'local[2]', appName, historyDir, progress: false, ...options });
  onTestFinished(() => sc.stop());
  return sc;
}

/** A page that must log no error, open no dialog, gain no element from a log and ask nothing of another address. */
async function visit(address: string): Promise<Page> {
  const page = await browser.newPage({ viewport: { width: 1360, height: 1400 } });
  const faults: string[] = [];
  page.on('pageerror', (error) => faults.push(error.message));
  page.on('console', (message) => message.type() === 'error' && faults.push(message.text()));
  page.on('dialog', (dialog) => faults.push(dialog.message()));
  page.on('request', (request) => request.url().startsWith(address) || faults.push(request.url()));
  onTestFinished(async () => {
    expect([faults, await page.locator('img, #injected').count()]).toEqual([[], 0]);
    await page.close();
  });
  await page.goto(address);
  return page;
}

async function open(appName: string): Promise<Page> {
  const page = await visit(url);
  await page.getByRole('link', { name: appName, exact: true }).click();
  await page.getByRole('heading', { name: appName, exact: true }).waitFor();
  return page;
}

const panel = (page: Page, name: string | RegExp) => page.getByRole('region', { name, exact: true });
const statusOf = (page: Page) => page.locator('h1 + .status').innerText();

it('shows a finished job, on the server and in a report, with markup as text', async () => {
  const sc = contextOf(`finished ${MARKUP}`);
  const seen = sc.collectionAccumulator(`seen ${MARKUP}`);
  await sc
    .range(0, 200_000, 1, 4)
    .map((n) => {
      if (n === 0) seen.add(MARKUP);
      if (n === 60_000 && TaskContext.get().attemptNumber === 0) throw new Error('A passing fault.');
      return [n % 10 ? MARKUP : `key ${n}`, `value ${n}`];
    })
    .setName(`pairs ${MARKUP}`)
    .cache()
    .groupByKey(8)
    .count();
  await sc.stop();

  const report = pathToFileURL((await project.ok('report', 'latest')).trim()).href;
  for (const page of [await open(`finished ${MARKUP}`), await visit(report)]) {
    expect(await statusOf(page)).toBe('succeeded');
    const graph = await panel(page, 'Stage graph').innerText();
    expect(graph).toMatch(/groupByKey\s+page\.suite\.ts:\d+/);
    expect(graph).toContain(`pairs ${MARKUP}`);
    expect(await panel(page, 'Timeline').innerText()).toMatch(/11 done\s+1 retry\s+1 failed/);
    expect(await panel(page, 'Stages').locator('tbody tr').allInnerTexts()).toEqual([
      expect.stringMatching(/succeeded[^]*MiB[^]*\$0\.\d+/),
      expect.stringMatching(/succeeded[^]*MiB[^]*\$0\.\d+/),
    ]);
    expect(await page.locator('.advice').innerText()).toMatch(/skewed.*<\/script><img/);
    expect(await panel(page, /shuffle partitions/).innerText()).toContain('</script><img src=x');
    expect(await panel(page, 'Cached RDDs').innerText()).toMatch(/pairs <\/script>.*4 of 4/s);
    expect(await panel(page, 'Accumulators').innerText()).toMatch(/seen <\/script>.*<img.*<img/s);
  }
});

it('shows a failed Lambda job with its stack and request id', async () => {
  const stack = await proxiedStack();
  onTestFinished(stack.stop);
  // Lambda names each request in a header, which the emulator leaves out.
  stack.lambda.inject =
    () =>
    async ({ forward, reply }) => {
      const answer = await forward();
      reply({
        ...answer,
        headers: { ...answer.headers, 'x-amzn-requestid': `id-${stack.lambda.requests.length}` },
      });
    };
  const sc = contextOf('failed', { ...stack.options(), maxAttempts: 2 });
  const job = sc.range(0, 1, 1, 1).foreach(function refuse() {
    throw new RangeError(MARKUP);
  });
  await expect(job).rejects.toThrow(MARKUP);
  await sc.stop();

  const page = await open('failed');
  expect(await statusOf(page)).toBe('failed');
  expect(await page.locator('.notice.bad').innerText()).toContain(MARKUP);
  const failures = panel(page, 'Failed attempts');
  expect(await failures.locator('pre').innerText()).toMatch(/RangeError: <\/script><img.*\n +at .*refuse/);
  expect(await failures.locator('td code').allInnerTexts()).toEqual(['id-1', 'id-2']);
  expect(await page.locator('.tiles').innerText()).toMatch(/Invocations\s+2\s/);
});

it('follows a running job to its end, with no reload', async () => {
  const gate = join(project.folder, 'gate');
  const job = contextOf('running');
  const counted = job
    .range(0, 4, 1, 4)
    .mapAsync(async (n) => {
      while (n === 3 && !existsSync(gate)) await new Promise((go) => setTimeout(go, 50));
      return n;
    })
    .count();

  const page = await open('running');
  const timeline = () => panel(page, 'Timeline').innerText();
  await expect.poll(timeline, PATIENTLY).toMatch(/3 done\s+1 unfinished/);
  expect(await statusOf(page)).toBe('running');
  writeFileSync(gate, '');
  expect(await counted).toBe(4);
  await job.stop();
  await expect.poll(() => statusOf(page), PATIENTLY).toBe('succeeded');
  expect(await timeline()).toMatch(/4 done/);
});

it('shows how far a killed driver came', async () => {
  project.write({
    'stuck.mjs': `import { Context } from 'fulgur';
      await new Context({ appName: 'stuck', master: 'local[1]', storage: 'scratch', historyDir: '.fulgur/history' })
        .range(0, 2, 1, 2).foreach((n) => new Promise((go) => setTimeout(go, n * 100_000)));`,
  });
  const { child } = project.start(process.execPath, ['stuck.mjs']);
  onTestFinished(() => void child.kill('SIGKILL'));
  const page = await open('stuck');
  await expect.poll(() => panel(page, 'Timeline').innerText(), PATIENTLY).toMatch(/1 done\s+1 unfinished/);
  child.kill('SIGKILL');
  await expect.poll(() => statusOf(page), PATIENTLY).toBe('killed');
  expect(await panel(page, 'Stages').innerText()).toMatch(/killed.*1 \/ 2/s);
});

it('keeps the page small at 10,000 tasks, and zooms in on single ones', async () => {
  const sc = contextOf('large');
  await sc.range(0, 1e6, 1, 10_000).count();
  await sc.stop();

  const page = await open('large');
  const canvas = page.locator('canvas');
  const shown = async () => parseInt((await canvas.getAttribute('aria-label'))!.replace(',', ''));
  expect(await shown()).toBe(10_000);
  expect(await page.locator('*').count()).toBeLessThan(1000);

  const { x, y, width, height } = (await canvas.boundingBox())!;
  await page.mouse.move(x + 0.6 * width, y + 10);
  await page.mouse.down();
  await page.mouse.move(x + 0.7 * width, y + 10, { steps: 3 });
  await page.mouse.up();
  await expect.poll(shown).toBeLessThan(5000);

  const tooltip = page.getByRole('tooltip');
  for (let down = 0; down < height && !(await tooltip.isVisible()); down += 5) {
    await page.mouse.move(x + width / 2, y + down);
  }
  expect(await tooltip.innerText()).toMatch(/partition \d+, attempt 0\s+accepted/);
  await page.getByRole('button', { name: 'Whole job' }).click();
  await expect.poll(shown).toBe(10_000);
});

it('refuses the page to a browser that knows the server by another name', async () => {
  const page = await browser.newPage();
  const response = await page.request.get(url, { headers: { host: 'other.example' } });
  expect(response.status()).toBe(403);
  expect((await page.goto(`${url}package.json`))!.status()).toBe(404);
});
