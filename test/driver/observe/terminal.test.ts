import { expect, it } from 'vitest';
import { Project } from '../../support/command.ts';

/** Both streams go to one pipe, and claim that it is a terminal. */
const JOB = `import { Context } from 'fulgur';
  process.stderr.write = process.stdout.write.bind(process.stdout);
  for (const stream of [process.stdout, process.stderr]) Object.assign(stream, { isTTY: true, columns: 60, rows: 20 });
  process.stderr.hasColors = () => true;
  const sc = new Context({ master: 'local[1]', progress: true });
  sc.on('attemptEnd', ({ partition }) => console.log('driver', String(partition)));
  await sc.range(0, 2, 1, 2).foreach(async (n) => {
    await new Promise((go) => setTimeout(go, 300));
    console.log('task ' + n);
  });`;

/** What is left on a screen that obeys the few codes which the bars use. */
function screenAfter(output: string): string[] {
  const lines = [''];
  let [row, column] = [0, 0];
  for (const [text, count, code] of output.replaceAll('\x1b', '␛').matchAll(/␛\[([\d?]*)(\w)|[^]/g)) {
    if (code === 'A') row -= Number(count);
    else if (code === 'J') lines.splice(row, Infinity, lines[row].slice(0, column));
    else if (text === '\r') column = 0;
    else if (text === '\n') [lines[row + 1], row, column] = [lines[row + 1] ?? '', row + 1, 0];
    else if (!code) lines[row] = lines[row].slice(0, column) + text + lines[row].slice(++column);
  }
  return lines;
}

it.each(['', '1'])(
  'draws bars between lines of output, and leaves only the lines (NO_COLOR=%j)',
  async (NO_COLOR) => {
    const project = new Project({ 'job.mjs': JOB }).link();
    const output = await project.must(process.execPath, ['job.mjs'], { NO_COLOR, TERM: 'xterm' });
    expect(output).toMatch(/driver 0\n[^]*█.* 1\/2/);
    expect(output.includes('\x1b[36m')).toBe(!NO_COLOR);
    expect(screenAfter(output)).toEqual([
      'task 0',
      'driver 0',
      'task 1',
      'driver 1',
      expect.stringMatching(
        /^fulgur: job 0 \(foreach at job\.mjs:\d\) succeeded after .*: 2 tasks in 1 stage$/,
      ),
      '',
    ]);
  },
);
