import {
  CreateScheduleCommand,
  DeleteScheduleCommand,
  GetScheduleCommand,
  ListSchedulesCommand,
  SchedulerClient,
  UpdateScheduleCommand,
} from '@aws-sdk/client-scheduler';
import { quietly } from '../../core/aws/client.ts';
import { ConfigError } from '../../core/errors.ts';
import { callAws, unlessMissing } from './aws-call.ts';
import { type Deployment, describeFunction, notDeployed } from './deployment.ts';
import type { ScheduledEvent } from './job-spec.ts';
import { driverFunctionName, stackName } from './names.ts';

export interface Schedule {
  name: string;
  expression: string;
  timezone: string;
  enabled: boolean;
  /** In serverless.yml, and so the stack's to change. */
  declared: boolean;
  args: string[];
}

/** The EventBridge schedules in a deployment's own group, which goes when the stack does. */
export class Schedules {
  private readonly client: SchedulerClient;
  private readonly GroupName: string;

  constructor(private readonly deployment: Deployment) {
    this.client = quietly(() => new SchedulerClient({ region: deployment.region }));
    this.GroupName = stackName(deployment.stage);
  }

  /** Replaces a schedule of the same name, and says whether it did. */
  async put(event: ScheduledEvent, expression: string, timezone: string): Promise<{ replaced: boolean }> {
    const { stage, region } = this.deployment;
    const driver = await describeFunction(driverFunctionName(stage), region);
    if (!driver) throw notDeployed(stage, region);
    const replaced = (await this.changeable(event.name)) !== undefined;
    const input = {
      Name: event.name,
      GroupName: this.GroupName,
      ScheduleExpression: expression,
      ScheduleExpressionTimezone: timezone,
      FlexibleTimeWindow: { Mode: 'OFF' as const },
      Target: { Arn: driver.arn, RoleArn: driver.env.FULGUR_SCHEDULER_ROLE, Input: JSON.stringify(event) },
    };
    await callAws(this.client, `save the schedule ${event.name}`, (client, options) =>
      replaced
        ? client.send(new UpdateScheduleCommand(input), options)
        : client.send(new CreateScheduleCommand(input), options),
    );
    return { replaced };
  }

  async list(): Promise<Schedule[]> {
    const schedules: Schedule[] = [];
    let NextToken: string | undefined;
    do {
      const command = new ListSchedulesCommand({ GroupName: this.GroupName, NextToken });
      const page = await callAws(this.client, 'list the schedules', (client, options) =>
        client.send(command, options),
      );
      for (const { Name } of page.Schedules ?? []) {
        const schedule = await this.get(Name!);
        if (schedule) schedules.push(schedule);
      }
      NextToken = page.NextToken;
    } while (NextToken);
    return schedules.sort((a, b) => a.name.localeCompare(b.name));
  }

  async remove(Name: string): Promise<void> {
    if (!(await this.changeable(Name))) {
      throw new ConfigError(
        `There is no schedule named ${Name}. \`fulgur schedule list\` shows those there are.`,
      );
    }
    await callAws(this.client, `remove the schedule ${Name}`, (client, options) =>
      client.send(new DeleteScheduleCommand({ Name, GroupName: this.GroupName }), options),
    );
  }

  private async changeable(name: string): Promise<Schedule | undefined> {
    const schedule = await this.get(name);
    if (!schedule?.declared) return schedule;
    throw new ConfigError(
      `The schedule ${name} is declared in serverless.yml. Change it there and run \`fulgur deploy\`, or use another --name.`,
    );
  }

  private async get(name: string): Promise<Schedule | undefined> {
    const command = new GetScheduleCommand({ Name: name, GroupName: this.GroupName });
    const found = await callAws(this.client, `read the schedule ${name}`, (client, options) =>
      client.send(command, options),
    ).catch(unlessMissing);
    if (!found) return undefined;
    const event = parseInput(found.Target?.Input);
    return {
      name,
      expression: found.ScheduleExpression!,
      timezone: found.ScheduleExpressionTimezone ?? 'UTC',
      enabled: found.State === 'ENABLED',
      declared: event.file !== undefined,
      args: event.args ?? [],
    };
  }
}

/** Anyone may add a schedule to the group, with any input. */
function parseInput(input = '{}'): Partial<ScheduledEvent> {
  try {
    return { ...(JSON.parse(input) as object) };
  } catch {
    return {};
  }
}
