import type { ResolveHook } from 'node:module';
import { fileURLToPath } from 'node:url';

/**
 * Unless package.json says `"type": "module"`, which `npm init` does not write, tsx takes a .ts file for CommonJS
 * and refuses its top-level `await`. This hook gives each file the format that it will have in the cloud.
 */
export const resolve: ResolveHook = async (specifier, context, next) => {
  const found = await next(specifier, context);
  const { protocol, pathname } = new URL(found.url);
  const isUsers = protocol === 'file:' && /\.tsx?$/.test(pathname) && !pathname.includes('/node_modules/');
  if (!isUsers || found.format?.startsWith('module')) return found;
  const { formatOf } = await import('../closure/job-compiler.ts');
  return (await formatOf(fileURLToPath(found.url))) === 'esm' ? { ...found, format: 'module' } : found;
};
