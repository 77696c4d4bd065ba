package io.shardcache.node.cli;

import ch.qos.logback.classic.Level;
import ch.qos.logback.classic.LoggerContext;
import ch.qos.logback.classic.encoder.PatternLayoutEncoder;
import ch.qos.logback.classic.spi.ILoggingEvent;
import ch.qos.logback.core.ConsoleAppender;
import io.shardcache.node.settings.Settings;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Sets up Logback in code: that starts faster than XML, and leaves no file in the jar to capture an application's logs. */
final class Logging {
    private Logging() {}

    static void toStandardError() {
        LoggerContext context = (LoggerContext) LoggerFactory.getILoggerFactory();
        context.reset();
        PatternLayoutEncoder encoder = new PatternLayoutEncoder();
        encoder.setContext(context);
        encoder.setPattern("%d{yyyy-MM-dd'T'HH:mm:ss.SSSXXX} %-5level %msg%n");
        encoder.start();
        ConsoleAppender<ILoggingEvent> console = new ConsoleAppender<>();
        console.setContext(context);
        console.setTarget("System.err");
        console.setEncoder(encoder);
        console.start();
        context.getLogger(Logger.ROOT_LOGGER_NAME).addAppender(console);
        context.getLogger(Logger.ROOT_LOGGER_NAME).setLevel(Level.WARN);
        // Hazelcast warns of every node that is down, and the node's own lines say that better.
        System.setProperty("hazelcast.logging.type", "slf4j");
        context.getLogger("com.hazelcast").setLevel(Level.ERROR);
        context.getLogger("io.microraft").setLevel(Level.ERROR);
        // It prints a stack trace for a connection that arrives while the port closes.
        context.getLogger("io.netty.bootstrap.ServerBootstrap").setLevel(Level.ERROR);
    }

    static void setLevel(Settings.LogLevel level) {
        ((LoggerContext) LoggerFactory.getILoggerFactory())
                .getLogger("io.shardcache")
                .setLevel(Level.toLevel(level.name()));
    }
}
