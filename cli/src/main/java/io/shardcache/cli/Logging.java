package io.shardcache.cli;

import ch.qos.logback.classic.AsyncAppender;
import ch.qos.logback.classic.Level;
import ch.qos.logback.classic.LoggerContext;
import ch.qos.logback.classic.encoder.PatternLayoutEncoder;
import ch.qos.logback.classic.spi.ILoggingEvent;
import ch.qos.logback.core.ConsoleAppender;
import ch.qos.logback.core.FileAppender;
import io.shardcache.doors.http.AccessLog;
import io.shardcache.node.settings.Settings;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Sets up Logback in code: that starts faster than XML, and leaves no file in the jar to capture an application's logs. */
final class Logging {
    private static final int MAX_WAITING_LINES = 4096;

    private Logging() {}

    static void toStandardError() {
        LoggerContext context = context();
        context.reset();

        context.getLogger(Logger.ROOT_LOGGER_NAME).addAppender(console("%-5level"));
        context.getLogger(Logger.ROOT_LOGGER_NAME).setLevel(Level.WARN);
        // Hazelcast warns of every node that is down, and the node's own lines say that better.
        System.setProperty("hazelcast.logging.type", "slf4j");
        context.getLogger("com.hazelcast").setLevel(Level.ERROR);
        // It only advises, and mends itself: none of its errors is one of the node.
        context.getLogger("com.hazelcast").setAdditive(false);
        context.getLogger("com.hazelcast").addAppender(console("WARN  Hazelcast:"));
        context.getLogger("io.microraft").setLevel(Level.ERROR);
        // It prints a stack trace for a connection that arrives while the port closes.
        context.getLogger("io.netty.bootstrap.ServerBootstrap").setLevel(Level.ERROR);
        // It prints a stack trace for each place where its native library is not, and the node then says why in one
        // line.
        context.getLogger("org.sqlite.SQLiteJDBCLoader").setLevel(Level.OFF);
    }

    static void setLevel(Settings.LogLevel level) {
        context().getLogger("io.shardcache").setLevel(Level.toLevel(level.name()));
    }

    /** Requests never wait for the file: lines that it cannot take in time are dropped. */
    static void accessLogTo(Path path) throws IOException {
        // Logback would keep a failure to open it to itself.
        Files.newOutputStream(path, StandardOpenOption.CREATE, StandardOpenOption.APPEND)
                .close();
        FileAppender<ILoggingEvent> file = new FileAppender<>();
        file.setContext(context());
        file.setEncoder(encoder("%msg%n"));
        file.setFile(path.toString());
        file.start();
        AsyncAppender queue = new AsyncAppender();
        queue.setContext(context());
        queue.setQueueSize(MAX_WAITING_LINES);
        queue.setDiscardingThreshold(0);
        queue.setNeverBlock(true);
        queue.addAppender(file);
        queue.start();
        ch.qos.logback.classic.Logger log = context().getLogger(AccessLog.NAME);
        log.setLevel(Level.INFO);
        log.setAdditive(false);
        log.addAppender(queue);
    }

    /** Nothing is logged afterwards. */
    static void flush() {
        context().stop();
    }

    private static ThrottledAppender console(String levelPattern) {
        ConsoleAppender<ILoggingEvent> console = new ConsoleAppender<>();
        console.setContext(context());
        console.setTarget("System.err");
        console.setEncoder(encoder("%d{yyyy-MM-dd'T'HH:mm:ss.SSSXXX} " + levelPattern + " %msg%n"));
        console.start();
        ThrottledAppender throttled = new ThrottledAppender(console);
        throttled.start();
        return throttled;
    }

    private static PatternLayoutEncoder encoder(String pattern) {
        PatternLayoutEncoder encoder = new PatternLayoutEncoder();
        encoder.setContext(context());
        encoder.setPattern(pattern);
        encoder.start();
        return encoder;
    }

    private static LoggerContext context() {
        return (LoggerContext) LoggerFactory.getILoggerFactory();
    }
}
