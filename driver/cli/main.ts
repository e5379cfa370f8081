#!/usr/bin/env node
import { Command } from 'commander';

const program = new Command('fulgur').description(
  'Spark-style jobs on local threads, or on AWS Lambda and S3.',
);

await program.parseAsync();
