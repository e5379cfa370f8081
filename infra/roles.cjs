// The roles of the two functions and of the scheduler. A script, since the data buckets are a list of any length.
const READ = ['s3:GetObject'];
const WRITE = ['s3:PutObject', 's3:DeleteObject', 's3:AbortMultipartUpload'];

const allow = (Sid, Action, Resource) => ({ Sid, Effect: 'Allow', Action, Resource });
const ownBucket = (suffix) => ({ 'Fn::Join': ['', [{ 'Fn::GetAtt': ['Bucket', 'Arn'] }, suffix]] });
const s3Arn = (path) => ({ 'Fn::Sub': `arn:\${AWS::Partition}:s3:::${path}` });
const regional = (service, resource) => ({
  'Fn::Sub': `arn:\${AWS::Partition}:${service}:\${AWS::Region}:\${AWS::AccountId}:${resource}`,
});

/** Takes `bucket` or `bucket/prefix`, separated by commas. */
const pathsOf = (list) =>
  list
    .split(',')
    .filter(Boolean)
    .map((path) => path.replace(/^s3:\/\//, '').replace(/\/+$/, ''));

function storageStatements(readPaths, writePaths) {
  const objects = (paths) => [ownBucket('/*'), ...[...new Set(paths)].map((path) => s3Arn(`${path}/*`))];
  const all = [...readPaths, ...writePaths];
  const buckets = new Set(all.map((path) => path.split('/')[0]));
  return [
    // On whole buckets: without it S3 answers 403 for a missing key.
    allow('List', ['s3:ListBucket'], [{ 'Fn::GetAtt': ['Bucket', 'Arn'] }, ...[...buckets].map(s3Arn)]),
    // A path may name one object, and the driver asks whether a folder's name is one.
    allow('Read', READ, [
      ...objects(all),
      ...[...new Set(all)].filter((path) => path.includes('/')).map(s3Arn),
    ]),
    allow('Write', WRITE, objects(writePaths)),
  ];
}

function role(service, statements, Condition) {
  const policy = (Statement) => ({ Version: '2012-10-17', Statement });
  return {
    Type: 'AWS::IAM::Role',
    Properties: {
      AssumeRolePolicyDocument: policy([
        {
          Effect: 'Allow',
          Principal: { Service: service },
          Action: 'sts:AssumeRole',
          ...(Condition && { Condition }),
        },
      ]),
      Policies: [{ PolicyName: 'fulgur', PolicyDocument: policy(statements) }],
    },
  };
}

module.exports = async ({ resolveVariable }) => {
  const stack = `fulgur-${await resolveVariable('sls:stage')}`;
  const paths = async (name) => pathsOf(await resolveVariable(`param:${name}, ''`));
  const storage = storageStatements(await paths('readBuckets'), await paths('writeBuckets'));

  const invoke = (...names) =>
    allow(
      'Invoke',
      ['lambda:InvokeFunction'],
      names.map((name) => regional('lambda', `function:${stack}-${name}`)),
    );
  const log = (name) =>
    allow(
      'Log',
      ['logs:CreateLogStream', 'logs:PutLogEvents'],
      [regional('logs', `log-group:/aws/lambda/${stack}-${name}:*`)],
    );
  const protect = (prefix) => ({
    Sid: 'Protect',
    Effect: 'Deny',
    Action: WRITE,
    Resource: [ownBucket(`/${prefix}/*`)],
  });

  return {
    Resources: {
      // A task that could write a job or a run's record could have the driver run it.
      TaskRole: role('lambda.amazonaws.com', [...storage, protect('_fulgur'), log('task')]),
      DriverRole: role('lambda.amazonaws.com', [
        ...storage,
        protect('_fulgur/jobs'),
        log('driver'),
        invoke('task', 'driver'),
      ]),
      SchedulerRole: role('scheduler.amazonaws.com', [invoke('driver')], {
        StringEquals: {
          'aws:SourceAccount': { Ref: 'AWS::AccountId' },
          'aws:SourceArn': regional('scheduler', `schedule-group/${stack}`),
        },
      }),
    },
  };
};
