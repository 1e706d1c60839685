<?xml version="1.0" encoding="UTF-8" standalone="yes"?>
<Project xmlns="http://schemas.microsoft.com/project"><SaveVersion>14</SaveVersion><ScheduleFromStart>1</ScheduleFromStart><StartDate>2027-03-01T08:00:00</StartDate><FinishDate>2027-03-11T17:00:00</FinishDate><CurrencyCode>USD</CurrencyCode><CalendarUID>1</CalendarUID><DefaultStartTime>08:00:00</DefaultStartTime><DefaultFinishTime>17:00:00</DefaultFinishTime><MinutesPerDay>480</MinutesPerDay><MinutesPerWeek>2400</MinutesPerWeek><DurationFormat>7</DurationFormat><NewTasksAreManual>0</NewTasksAreManual><ExtendedAttributes><ExtendedAttribute><FieldID>188743731</FieldID><FieldName>Text1</FieldName><Alias>Task id</Alias></ExtendedAttribute>
<ExtendedAttribute><FieldID>188743734</FieldID><FieldName>Text2</FieldName><Alias>Task mode</Alias></ExtendedAttribute>
</ExtendedAttributes><Calendars><Calendar><UID>1</UID><Name>Standard</Name><IsBaseCalendar>1</IsBaseCalendar><BaseCalendarUID>-1</BaseCalendarUID><WeekDays><WeekDay><DayType>1</DayType><DayWorking>0</DayWorking></WeekDay>
<WeekDay><DayType>2</DayType><DayWorking>1</DayWorking><WorkingTimes><WorkingTime><FromTime>08:00:00</FromTime><ToTime>12:00:00</ToTime></WorkingTime>
<WorkingTime><FromTime>13:00:00</FromTime><ToTime>17:00:00</ToTime></WorkingTime>
</WorkingTimes></WeekDay>
<WeekDay><DayType>3</DayType><DayWorking>1</DayWorking><WorkingTimes><WorkingTime><FromTime>08:00:00</FromTime><ToTime>12:00:00</ToTime></WorkingTime>
<WorkingTime><FromTime>13:00:00</FromTime><ToTime>17:00:00</ToTime></WorkingTime>
</WorkingTimes></WeekDay>
<WeekDay><DayType>4</DayType><DayWorking>1</DayWorking><WorkingTimes><WorkingTime><FromTime>08:00:00</FromTime><ToTime>12:00:00</ToTime></WorkingTime>
<WorkingTime><FromTime>13:00:00</FromTime><ToTime>17:00:00</ToTime></WorkingTime>
</WorkingTimes></WeekDay>
<WeekDay><DayType>5</DayType><DayWorking>1</DayWorking><WorkingTimes><WorkingTime><FromTime>08:00:00</FromTime><ToTime>12:00:00</ToTime></WorkingTime>
<WorkingTime><FromTime>13:00:00</FromTime><ToTime>17:00:00</ToTime></WorkingTime>
</WorkingTimes></WeekDay>
<WeekDay><DayType>6</DayType><DayWorking>1</DayWorking><WorkingTimes><WorkingTime><FromTime>08:00:00</FromTime><ToTime>12:00:00</ToTime></WorkingTime>
<WorkingTime><FromTime>13:00:00</FromTime><ToTime>17:00:00</ToTime></WorkingTime>
</WorkingTimes></WeekDay>
<WeekDay><DayType>7</DayType><DayWorking>0</DayWorking></WeekDay>
</WeekDays></Calendar>
</Calendars><Tasks><Task><UID>5</UID><ID>1</ID><Name>Prepare</Name><Active>1</Active><Manual>0</Manual><Type>0</Type><IsNull>0</IsNull><OutlineLevel>1</OutlineLevel><Start>2027-03-01T08:00:00</Start><Finish>2027-03-05T17:00:00</Finish><Duration>PT40H0M0S</Duration><DurationFormat>7</DurationFormat><Summary>1</Summary><ExtendedAttribute><FieldID>188743731</FieldID><Value>1</Value></ExtendedAttribute>
</Task>
<Task><UID>1</UID><ID>2</ID><Name>Survey the hall</Name><Active>1</Active><Manual>0</Manual><Type>0</Type><IsNull>0</IsNull><OutlineLevel>2</OutlineLevel><Start>2027-03-01T08:00:00</Start><Finish>2027-03-02T17:00:00</Finish><Duration>PT16H0M0S</Duration><DurationFormat>7</DurationFormat><EffortDriven>0</EffortDriven><Estimated>0</Estimated><Milestone>0</Milestone><Summary>0</Summary><PercentComplete>0</PercentComplete><ActualDuration>PT0H0M0S</ActualDuration><RemainingDuration>PT16H0M0S</RemainingDuration><ConstraintType>0</ConstraintType><ExtendedAttribute><FieldID>188743731</FieldID><Value>1.1</Value></ExtendedAttribute>
<ExtendedAttribute><FieldID>188743734</FieldID><Value>1</Value></ExtendedAttribute>
</Task>
<Task><UID>2</UID><ID>3</ID><Name>Order the racks</Name><Active>1</Active><Manual>0</Manual><Type>0</Type><IsNull>0</IsNull><OutlineLevel>2</OutlineLevel><Start>2027-03-01T08:00:00</Start><Finish>2027-03-05T17:00:00</Finish><Duration>PT40H0M0S</Duration><DurationFormat>7</DurationFormat><EffortDriven>0</EffortDriven><Estimated>0</Estimated><Milestone>0</Milestone><Summary>0</Summary><PercentComplete>0</PercentComplete><ActualDuration>PT0H0M0S</ActualDuration><RemainingDuration>PT40H0M0S</RemainingDuration><ConstraintType>0</ConstraintType><ExtendedAttribute><FieldID>188743731</FieldID><Value>1.2</Value></ExtendedAttribute>
<ExtendedAttribute><FieldID>188743734</FieldID><Value>1</Value></ExtendedAttribute>
</Task>
<Task><UID>6</UID><ID>4</ID><Name>Install</Name><Active>1</Active><Manual>0</Manual><Type>0</Type><IsNull>0</IsNull><OutlineLevel>1</OutlineLevel><Start>2027-03-08T08:00:00</Start><Finish>2027-03-11T17:00:00</Finish><Duration>PT32H0M0S</Duration><DurationFormat>7</DurationFormat><Summary>1</Summary><ExtendedAttribute><FieldID>188743731</FieldID><Value>2</Value></ExtendedAttribute>
</Task>
<Task><UID>3</UID><ID>5</ID><Name>Pull the cables</Name><Active>1</Active><Manual>0</Manual><Type>0</Type><IsNull>0</IsNull><OutlineLevel>2</OutlineLevel><Start>2027-03-08T08:00:00</Start><Finish>2027-03-11T17:00:00</Finish><Duration>PT32H0M0S</Duration><DurationFormat>7</DurationFormat><EffortDriven>0</EffortDriven><Estimated>0</Estimated><Milestone>0</Milestone><Summary>0</Summary><PercentComplete>0</PercentComplete><ActualDuration>PT0H0M0S</ActualDuration><RemainingDuration>PT32H0M0S</RemainingDuration><ConstraintType>0</ConstraintType><Deadline>2027-03-19T17:00:00</Deadline><PredecessorLink><PredecessorUID>1</PredecessorUID><Type>1</Type><CrossProject>0</CrossProject><LinkLag>0</LinkLag><LagFormat>7</LagFormat></PredecessorLink>
<PredecessorLink><PredecessorUID>2</PredecessorUID><Type>1</Type><CrossProject>0</CrossProject><LinkLag>0</LinkLag><LagFormat>7</LagFormat></PredecessorLink>
<ExtendedAttribute><FieldID>188743731</FieldID><Value>2.1</Value></ExtendedAttribute>
<ExtendedAttribute><FieldID>188743734</FieldID><Value>1</Value></ExtendedAttribute>
</Task>
<Task><UID>4</UID><ID>6</ID><Name>Mount the racks</Name><Active>1</Active><Manual>0</Manual><Type>0</Type><IsNull>0</IsNull><OutlineLevel>2</OutlineLevel><Start>2027-03-09T08:00:00</Start><Finish>2027-03-11T17:00:00</Finish><Duration>PT24H0M0S</Duration><DurationFormat>7</DurationFormat><EffortDriven>0</EffortDriven><Estimated>0</Estimated><Milestone>0</Milestone><Summary>0</Summary><PercentComplete>0</PercentComplete><ActualDuration>PT0H0M0S</ActualDuration><RemainingDuration>PT24H0M0S</RemainingDuration><ConstraintType>0</ConstraintType><Deadline>2027-03-19T17:00:00</Deadline><PredecessorLink><PredecessorUID>1</PredecessorUID><Type>1</Type><CrossProject>0</CrossProject><LinkLag>0</LinkLag><LagFormat>7</LagFormat></PredecessorLink>
<PredecessorLink><PredecessorUID>2</PredecessorUID><Type>1</Type><CrossProject>0</CrossProject><LinkLag>0</LinkLag><LagFormat>7</LagFormat></PredecessorLink>
<PredecessorLink><PredecessorUID>3</PredecessorUID><Type>3</Type><CrossProject>0</CrossProject><LinkLag>4800</LinkLag><LagFormat>7</LagFormat></PredecessorLink>
<ExtendedAttribute><FieldID>188743731</FieldID><Value>2.2</Value></ExtendedAttribute>
<ExtendedAttribute><FieldID>188743734</FieldID><Value>2</Value></ExtendedAttribute>
</Task>
</Tasks><Resources><Resource><UID>1</UID><ID>1</ID><Name>Fitter</Name><Type>1</Type><IsNull>0</IsNull><MaxUnits>1</MaxUnits></Resource>
<Resource><UID>2</UID><ID>2</ID><Name>Buyer</Name><Type>1</Type><IsNull>0</IsNull><MaxUnits>2</MaxUnits></Resource>
<Resource><UID>3</UID><ID>3</ID><Name>Helper</Name><Type>1</Type><IsNull>0</IsNull><MaxUnits>1</MaxUnits></Resource>
<Resource><UID>4</UID><ID>4</ID><Name>Joiner</Name><Type>1</Type><IsNull>0</IsNull><MaxUnits>1</MaxUnits></Resource>
</Resources><Assignments><Assignment><UID>1</UID><TaskUID>1</TaskUID><ResourceUID>1</ResourceUID><ActualWork>PT0H0M0S</ActualWork><Finish>2027-03-02T17:00:00</Finish><RemainingWork>PT16H0M0S</RemainingWork><Start>2027-03-01T08:00:00</Start><Units>1</Units><Work>PT16H0M0S</Work></Assignment>
<Assignment><UID>2</UID><TaskUID>2</TaskUID><ResourceUID>2</ResourceUID><ActualWork>PT0H0M0S</ActualWork><Finish>2027-03-05T17:00:00</Finish><RemainingWork>PT40H0M0S</RemainingWork><Start>2027-03-01T08:00:00</Start><Units>1</Units><Work>PT40H0M0S</Work></Assignment>
<Assignment><UID>3</UID><TaskUID>3</TaskUID><ResourceUID>1</ResourceUID><ActualWork>PT0H0M0S</ActualWork><Finish>2027-03-11T17:00:00</Finish><RemainingWork>PT32H0M0S</RemainingWork><Start>2027-03-08T08:00:00</Start><Units>1</Units><Work>PT32H0M0S</Work></Assignment>
<Assignment><UID>4</UID><TaskUID>3</TaskUID><ResourceUID>3</ResourceUID><ActualWork>PT0H0M0S</ActualWork><Finish>2027-03-11T17:00:00</Finish><RemainingWork>PT32H0M0S</RemainingWork><Start>2027-03-08T08:00:00</Start><Units>1</Units><Work>PT32H0M0S</Work></Assignment>
<Assignment><UID>5</UID><TaskUID>4</TaskUID><ResourceUID>4</ResourceUID><ActualWork>PT0H0M0S</ActualWork><Finish>2027-03-11T17:00:00</Finish><RemainingWork>PT24H0M0S</RemainingWork><Start>2027-03-09T08:00:00</Start><Units>1</Units><Work>PT24H0M0S</Work></Assignment>
</Assignments></Project>
