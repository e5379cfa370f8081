import { GetFunctionConfigurationCommand } from '@aws-sdk/client-lambda';
import { ConfigError } from '../../core/errors.ts';
import type { Location } from '../../core/store/store.ts';
import { callLambda, unlessMissing } from './aws-call.ts';
import { layoutOf } from './layout.ts';
import { taskFunctionName } from './names.ts';
import { chooseTarget, type Target } from './target.ts';

export interface Deployment {
  stage: string;
  region: string;
  functionName: string;
  bucket: string;
  storage: Location;
  historyDir: Location;
}

export interface DeployedFunction {
  arn: string;
  env: Record<string, string>;
}

/** The task function's environment names the bucket, so one request finds both. `FULGUR_BUCKET` spares even that. */
export async function findDeployment(target: Target = chooseTarget()): Promise<Deployment> {
  const { stage } = target;
  const functionName = taskFunctionName(stage);
  const region = await regionOf(target);
  const bucket =
    process.env.FULGUR_BUCKET || (await describeFunction(functionName, region))?.env.FULGUR_BUCKET;
  if (!bucket) throw notDeployed(stage, region);
  return deploymentOf(stage, region, bucket);
}

export function deploymentOf(stage: string, region: string, bucket: string): Deployment {
  const { scratch, history } = layoutOf(bucket);
  return {
    stage,
    region,
    functionName: taskFunctionName(stage),
    bucket,
    storage: scratch,
    historyDir: history,
  };
}

export function notDeployed(stage: string, region: string): ConfigError {
  return new ConfigError(
    `Fulgur is not deployed as stage "${stage}" in ${region}. Run \`npx fulgur deploy\`, or name another deployment ` +
      'with FULGUR_STAGE and FULGUR_REGION. For a local stack, set FULGUR_STORAGE to s3://bucket/prefix.',
  );
}

export async function regionOf(target: Target): Promise<string> {
  return target.region ?? callLambda(undefined, 'find the deployment', (lambda) => lambda.config.region());
}

/** Undefined when there is no such function. */
export async function describeFunction(name: string, region: string): Promise<DeployedFunction | undefined> {
  const found = await callLambda(region, `look up the function ${name}`, (lambda, options) =>
    lambda.send(new GetFunctionConfigurationCommand({ FunctionName: name }), options),
  ).catch(unlessMissing);
  return found && { arn: found.FunctionArn!, env: found.Environment?.Variables ?? {} };
}
