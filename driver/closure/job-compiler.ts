import { readFile } from 'node:fs/promises';
import { createRequire, isBuiltin } from 'node:module';
import { basename, dirname, join, posix, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { build, type BuildFailure, type ImportKind, type Loader, type Plugin } from 'esbuild';
import { InputError } from '../../core/errors.ts';
import { parcelId } from '../../core/parcel.ts';
import { type PackageImport, packageOf } from './packages.ts';

type Format = 'esm' | 'cjs';

const SOURCES = 'source';
const COMPILED = /\.[cm]?[jt]sx?$/;

const loaderOf = (file: string): Loader => (/\.[cm]?(ts|tsx|jsx)$/.exec(file)?.[1] ?? 'js') as Loader;

/** As tsx decides it, but a file that only works as an ES module is one. */
export async function formatOf(file: string): Promise<Format> {
  if (/\.c[jt]s$|\.json$/.test(file)) return 'cjs';
  if (/\.m[jt]s$/.test(file) || (await packageType(dirname(file))) === 'module') return 'esm';
  const needsModule = await build({
    entryPoints: [file],
    write: false,
    format: 'cjs',
    logLevel: 'silent',
  }).then(
    ({ warnings }) => warnings.some(({ id }) => id === 'empty-import-meta'),
    () => true,
  );
  return needsModule ? 'esm' : 'cjs';
}

async function packageType(folder: string): Promise<string | undefined> {
  const text = await readFile(join(folder, 'package.json'), 'utf8').catch(() => undefined);
  if (text !== undefined) return /"type"\s*:\s*"module"/.test(text) ? 'module' : 'commonjs';
  return dirname(folder) === folder ? undefined : packageType(dirname(folder));
}

/** Compiles a job's own files one by one, and points their imports at each other and at stubs of packages. */
export class JobCompiler {
  readonly files: Record<string, string> = {};
  private readonly stubs = new Map<string, PackageImport>();
  private readonly outputs = new Map<string, Promise<{ name: string; format: Format }>>();

  constructor(private readonly stubFolder: string) {}

  get packages(): PackageImport[] {
    return [...this.stubs.values()];
  }

  /** Gives the name of the compiled entry. */
  async compileFrom(entry: string): Promise<string> {
    try {
      const { name } = await this.outputOf(entry);
      for (const [file, output] of this.outputs) await this.compile(file, await output);
      return name;
    } catch (error) {
      const [first] = (error as Partial<BuildFailure>).errors ?? [];
      if (!first) throw error;
      const place = first.location ? `${resolve(first.location.file)}:${first.location.line}: ` : '';
      throw new InputError(
        `Cannot prepare the job. ${place}${first.text}. Correct it, or install what is missing.`,
      );
    }
  }

  private outputOf(file: string): Promise<{ name: string; format: Format }> {
    const find = async () => {
      const esm = (await formatOf(file)) === 'esm';
      const name = `${SOURCES}/${basename(file).replace(/[^\w.-]/g, '_')}.${parcelId(file).slice(0, 8)}`;
      return esm
        ? { name: `${name}.mjs`, format: 'esm' as const }
        : { name: `${name}.cjs`, format: 'cjs' as const };
    };
    if (!this.outputs.has(file)) this.outputs.set(file, find());
    return this.outputs.get(file)!;
  }

  private async pathTo(file: string, specifier: string, importer: string, kind: ImportKind): Promise<string> {
    if (!packageOf(file) || packageOf(file) === packageOf(importer)) {
      return `./${posix.basename((await this.outputOf(file)).name)}`;
    }
    const required = kind === 'require-call';
    const key = `${parcelId(file).slice(0, 16)}.${required ? 'cjs' : 'mjs'}`;
    if (!this.stubs.has(key)) {
      this.stubs.set(key, required ? { key, specifier: file } : { key, specifier, from: dirname(importer) });
    }
    return `../${this.stubFolder}/${key}`;
  }

  /** esbuild does not follow a `require` that the file made for itself. */
  private async followOwnRequire(text: string, file: string): Promise<string> {
    if (!text.includes('createRequire')) return text;
    for (const [call, , specifier] of text.matchAll(/\brequire\((['"])([^'"]+)\1\)/g)) {
      if (isBuiltin(specifier) || specifier === 'fulgur') continue;
      let target: string;
      try {
        target = createRequire(file).resolve(specifier);
      } catch {
        continue;
      }
      const path = await this.pathTo(target, specifier, file, 'require-call');
      text = text.replace(call, `require('${path}')`);
    }
    return text;
  }

  private linker(file: string, text: string, format: Format): Plugin {
    return {
      name: 'fulgur',
      setup: (esbuild) => {
        esbuild.onLoad({ filter: COMPILED }, () => ({ contents: text, loader: loaderOf(file) }));
        esbuild.onResolve({ filter: /./ }, async ({ path, kind, importer, resolveDir, pluginData }) => {
          if (pluginData || kind === 'entry-point') return undefined;
          if (path === 'fulgur' || isBuiltin(path)) return { external: true };
          if (kind === 'import-statement' && format === 'cjs') kind = 'require-call';
          const found = await esbuild.resolve(path, { kind, importer, resolveDir, pluginData: true });
          // JSON is written into the file that imports it; and esbuild knows when a missing module is an error.
          if (found.errors.length > 0 || found.path.endsWith('.json')) return undefined;
          return { path: await this.pathTo(found.path, path, file, kind), external: true };
        });
      },
    };
  }

  private async compile(file: string, output: { name: string; format: Format }): Promise<void> {
    const text = await this.followOwnRequire(await readFile(file, 'utf8'), file);

    const { outputFiles } = await build({
      entryPoints: [file],
      outfile: `${file}.out.js`,
      bundle: true,
      write: false,
      format: output.format,
      platform: 'node',
      target: 'node20',
      conditions: [],
      mainFields: ['main'],
      treeShaking: false,
      keepNames: true,
      sourcemap: 'external',
      sourcesContent: false,

      logLevel: 'silent',
      plugins: [this.linker(file, text, output.format)],
    });
    const [map, code] = outputFiles;
    const sourceMap = JSON.parse(map.text) as { sources: string[] };
    sourceMap.sources = sourceMap.sources.map((source) => pathToFileURL(resolve(dirname(file), source)).href);
    const inline = Buffer.from(JSON.stringify(sourceMap)).toString('base64');
    this.files[output.name] = `${code.text}//# sourceMappingURL=data:application/json;base64,${inline}\n`;
  }
}
