import { readFileSync } from 'node:fs';
import type { ResolveHook } from 'node:module';

const MODULE_SYNTAX = /^(import|export)\b/m;
const COMMONJS_NAMES = /\b(require\s*[(.]|module\.exports|__dirname|__filename)/;

/**
 * Unless package.json says `"type": "module"`, which `npm init` does not write, tsx takes a .ts file for CommonJS
 * and refuses its top-level `await`. This hook goes by the file's syntax instead.
 */
export const resolve: ResolveHook = async (specifier, context, next) => {
  const found = await next(specifier, context);
  const url = new URL(found.url);
  const isUsers =
    url.protocol === 'file:' && /\.tsx?$/.test(url.pathname) && !url.pathname.includes('/node_modules/');
  if (!isUsers || found.format?.startsWith('module')) return found;
  const source = readFileSync(url, 'utf8').replace(/^\uFEFF/, '');
  const isModule =
    MODULE_SYNTAX.test(source) && (!COMMONJS_NAMES.test(source) || source.includes('import.meta'));
  return isModule ? { ...found, format: 'module' } : found;
};
