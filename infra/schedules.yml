# Deleting a group deletes its schedules, so none is left to fire at a function that is gone.
Resources:
  ScheduleGroup:
    Type: AWS::Scheduler::ScheduleGroup
    Properties:
      Name: ${self:service}-${sls:stage}
