// A program that removes one run's scratch, for a driver that is exiting and can no longer await anything.
import { createStore } from '../../core/store/create.ts';
import { removeRun } from './clean.ts';

const [scratch, region] = process.argv.slice(2);
await removeRun(createStore(undefined, region), scratch);
