// Given to `node --import`: lets a job be TypeScript.
import 'tsx';
import { createRequire, register } from 'node:module';
import { pathToFileURL } from 'node:url';

register(pathToFileURL(createRequire(import.meta.url).resolve('#dist/module-format.js')));
