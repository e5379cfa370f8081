// S3, in memory.
import { buildApp } from 'fauxqs';
import { serve } from './serve.js';

serve(async () => {
  const app = buildApp({ logger: false });
  return await app.listen({ host: '127.0.0.1', port: 0 });
});
