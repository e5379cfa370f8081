// `npm run buckets [-- name...]`: makes Fulgur's bucket, and any others named, in the MinIO of compose.yml.
import { setTimeout as sleep } from 'node:timers/promises';
import { Client } from 'minio';
import { messageOf } from '../core/errors.ts';
import { BUCKET } from './servers.ts';

const START_UP_MS = 20_000;

// Never the AWS variables: those may be real.
const { MINIO_PORT = '9000', MINIO_ROOT_USER = 'fulgur', MINIO_ROOT_PASSWORD = 'fulgur-local' } = process.env;
const minio = new Client({
  endPoint: '127.0.0.1',
  port: Number(MINIO_PORT),
  useSSL: false,
  region: 'us-east-1',
  accessKey: MINIO_ROOT_USER,
  secretKey: MINIO_ROOT_PASSWORD,
});

/** Docker opens the port before the server behind it is ready. */
async function exists(bucket: string): Promise<boolean> {
  for (;;) {
    try {
      return await minio.bucketExists(bucket);
    } catch (error) {
      const starting = /^(ECONN|XMinioServerNotInitialized)/.test((error as { code?: string }).code ?? '');
      if (!starting || performance.now() > START_UP_MS) throw error;
      await sleep(500);
    }
  }
}

try {
  for (const bucket of new Set([BUCKET, ...process.argv.slice(2)])) {
    if (!(await exists(bucket))) await minio.makeBucket(bucket);
    console.log(`s3://${bucket} is ready.`);
  }
} catch (error) {
  console.error(
    `Cannot make the buckets at 127.0.0.1:${MINIO_PORT} (${messageOf(error)}). ` +
      'Is `docker compose -f localstack/compose.yml up -d` running?',
  );
  process.exitCode = 1;
}
