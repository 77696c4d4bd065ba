<configuration>
  <appender name="console" class="ch.qos.logback.core.ConsoleAppender">
    <target>System.err</target>
    <encoder>
      <pattern>%-5level %msg%n</pattern>
    </encoder>
  </appender>
  <!-- Without a level, Lettuce would log each command, and lose its race for that. -->
  <root level="WARN">
    <appender-ref ref="console"/>
  </root>
</configuration>
