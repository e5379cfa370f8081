# A failed run fails its invocation, so the driver's own metrics tell of it.
Parameters:
  AlarmEmail:
    Type: String
    Default: ${param:alarmEmail, 'none'}

Conditions:
  HasAlarmEmail: !Not [!Equals [!Ref AlarmEmail, none]]

Resources:
  AlarmTopic:
    Type: AWS::SNS::Topic

  AlarmSubscription:
    Type: AWS::SNS::Subscription
    Condition: HasAlarmEmail
    Properties:
      TopicArn: !Ref AlarmTopic
      Protocol: email
      Endpoint: !Ref AlarmEmail

  RunFailedAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmName: ${self:service}-${sls:stage}-run-failed
      AlarmDescription: A submitted or scheduled job failed. See `fulgur status`.
      MetricName: Errors
      <<: &driverAlarm
        Namespace: AWS/Lambda
        Dimensions:
          - Name: FunctionName
            Value: !Ref DriverLambdaFunction
        Statistic: Sum
        # Lambda dates an error by its invocation's start, up to 15 minutes before it is known.
        Period: 300
        EvaluationPeriods: 4
        DatapointsToAlarm: 1
        Threshold: 1
        ComparisonOperator: GreaterThanOrEqualToThreshold
        TreatMissingData: notBreaching
        AlarmActions: [!Ref AlarmTopic]

  RunDroppedAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmName: ${self:service}-${sls:stage}-run-dropped
      AlarmDescription: Lambda gave up on starting or continuing a job. See `fulgur status`.
      MetricName: AsyncEventsDropped
      <<: *driverAlarm

Outputs:
  AlarmTopicArn:
    Value: !Ref AlarmTopic
