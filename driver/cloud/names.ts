import { chooseTarget } from './target.ts';

/** Names the stack, and the group that holds its schedules. */
export const stackName = (stage: string): string => `fulgur-${stage}`;
export const taskFunctionName = (stage: string): string => `${stackName(stage)}-task`;
export const driverFunctionName = (stage: string): string => `${stackName(stage)}-driver`;

export const defaultFunctionName = (): string => taskFunctionName(chooseTarget().stage);
export const configuredRegion = (): string | undefined => chooseTarget().region;
