# Deployed by `fulgur deploy`, which passes its settings as parameters: see docs/deploying.md.
service: fulgur
frameworkVersion: '4'

provider:
  name: aws
  runtime: nodejs24.x
  architecture: ${param:architecture, 'x86_64'}
  logRetentionInDays: ${param:logRetentionDays, 14}
  versionFunctions: false
  environment:
    FULGUR_BUCKET: !Ref Bucket

package:
  individually: true
  excludeDevDependencies: false
  patterns:
    - '!**'

# A new account allows 10 invocations at once and 3,008 MB, so neither function reserves concurrency.
functions:
  task:
    description: Runs one task of a Fulgur job
    handler: dist/lambda/task.handler
    package:
      patterns:
        - dist/lambda/task.*
    role: !Sub ${TaskRole.Arn}
    memorySize: ${param:memoryMb, 2048}
    ephemeralStorageSize: ${param:diskMb, 4096}
    timeout: ${param:timeoutSeconds, 900}

  driver:
    description: Runs the driver of a submitted or scheduled Fulgur job
    handler: dist/lambda/driver/index.handler
    package:
      patterns:
        - dist/lambda/driver/**
    role: !Sub ${DriverRole.Arn}
    memorySize: ${param:driverMemoryMb, 2048}
    ephemeralStorageSize: ${param:diskMb, 4096}
    timeout: ${param:driverTimeoutSeconds, 900}
    # It invokes itself to outlast the timeout, and counts its own hops.
    recursiveLoop: Allow
    # A retry takes over from a driver that crashed. It does not repeat a job that failed.
    maximumRetryAttempts: 2
    maximumEventAge: 21600
    environment:
      FULGUR_FUNCTION: ${self:service}-${sls:stage}-task
      FULGUR_SCHEDULER_ROLE: !GetAtt SchedulerRole.Arn
    events:
      # An example: see docs/scheduling.md. `file` is relative to fulgur.config.json.
      - schedule:
          enabled: false
          name: nightly-example
          rate: cron(0 2 * * ? *)
          timezone: Europe/Paris
          method: scheduler
          groupName: !Ref ScheduleGroup
          roleArn: !GetAtt SchedulerRole.Arn
          input:
            version: 1
            name: nightly-example
            file: examples/nightly.ts
            args: []
            scheduledTime: <aws.scheduler.scheduled-time>

resources:
  - ${file(infra/bucket.yml)}
  - ${file(infra/roles.cjs)}
  - ${file(infra/schedules.yml)}
  - ${file(infra/alarms.yml)}
