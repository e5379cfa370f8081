// Turns recorded requests into IAM actions, and judges them by the policies of a CloudFormation template.
import type { Recorded } from './emulator.ts';

export interface Place {
  region: string;
  account: string;
  bucket: string;
}

export interface Statement {
  Effect: 'Allow' | 'Deny';
  Action: string[];
  Resource: string[];
}

/** Throws on a request that it does not know, so that no new kind goes unjudged. */
export function actionsOf(
  request: Recorded,
  { region, account }: Place,
): [action: string, resource: string][] {
  const { service, method, path, query } = request;
  const [, name, operation] = /^\/2015-03-31\/functions\/([^/]+)\/(\w+)$/.exec(path) ?? [];
  if (service === 'lambda' && name) {
    const action = { invocations: 'InvokeFunction', configuration: 'GetFunctionConfiguration' }[operation];
    if (action) return [[`lambda:${action}`, `arn:aws:lambda:${region}:${account}:function:${name}`]];
  }
  if (service === 's3') {
    const [, bucket, key] = /^\/([^/]+)\/?(.*)$/s.exec(path)!;
    const arn = `arn:aws:s3:::${bucket}`;
    const parameters = [...query.keys()].filter((parameter) => parameter !== 'x-id').sort();
    if (!key && method === 'GET' && query.has('list-type')) return [['s3:ListBucket', arn]];
    if (!key && method === 'HEAD') return [['s3:ListBucket', arn]];
    if (!key && method === 'POST' && query.has('delete')) {
      return [...request.body.matchAll(/<Key>(.*?)<\/Key>/g)].map((found) => [
        's3:DeleteObject',
        `${arn}/${found[1]}`,
      ]);
    }
    const action = OBJECT_ACTIONS[[method, ...parameters].join(' ')];
    if (key && action && !request.headers['x-amz-copy-source']) return [[action, `${arn}/${key}`]];
  }
  throw new Error(`No IAM action is known for ${service} ${method} ${path}?${query.toString()}`);
}

const OBJECT_ACTIONS = {
  GET: 's3:GetObject',
  HEAD: 's3:GetObject',
  PUT: 's3:PutObject',
  'POST uploads': 's3:PutObject',
  'PUT partNumber uploadId': 's3:PutObject',
  'POST uploadId': 's3:PutObject',
  DELETE: 's3:DeleteObject',
  'DELETE uploadId': 's3:AbortMultipartUpload',
};

export function statementsOf(template, role: string, { region, account, bucket }: Place): Statement[] {
  const pseudo = { Partition: 'aws', Region: region, AccountId: account };
  const resolve = (value): string => {
    if (typeof value === 'string') return value;
    if (value['Fn::Sub']) return value['Fn::Sub'].replace(/\$\{AWS::(\w+)}/g, (_, name) => pseudo[name]);
    if (value['Fn::Join']) return value['Fn::Join'][1].map(resolve).join(value['Fn::Join'][0]);
    if (String(value['Fn::GetAtt']) === 'Bucket,Arn') return `arn:aws:s3:::${bucket}`;
    throw new Error(`Cannot resolve ${JSON.stringify(value)}`);
  };
  return template.Resources[role].Properties.Policies.flatMap(({ PolicyDocument }) =>
    PolicyDocument.Statement.map((statement) => ({
      ...statement,
      Resource: statement.Resource.map(resolve),
    })),
  );
}

export function allows(statements: Statement[], action: string, resource: string) {
  const covers = (pattern: string) =>
    pattern.endsWith('*') ? resource.startsWith(pattern.slice(0, -1)) : resource === pattern;
  const effects = statements
    .filter(({ Action, Resource }) => Action.includes(action) && Resource.some(covers))
    .map(({ Effect }) => Effect);
  return effects.includes('Allow') && !effects.includes('Deny');
}
