<configuration>
  <appender name="console" class="ch.qos.logback.core.ConsoleAppender">
    <encoder>
      <pattern>%d{HH:mm:ss.SSS} %-5level [%thread] %msg%n</pattern>
    </encoder>
  </appender>
  <!-- The simulation provokes errors on purpose. -Dtest.log=INFO shows them. -->
  <logger name="io.microraft" level="${test.raft.log:-OFF}"/>
  <root level="${test.log:-OFF}">
    <appender-ref ref="console"/>
  </root>
</configuration>
