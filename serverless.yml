service: fulgur
frameworkVersion: '3 || 4'

provider:
  name: aws
  runtime: nodejs24.x

package:
  patterns:
    - '!**'
    - dist/lambda/**
  excludeDevDependencies: false

functions:
  task:
    handler: dist/lambda/task.handler
    memorySize: 2048
    timeout: 900
