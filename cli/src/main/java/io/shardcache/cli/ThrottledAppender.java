package io.shardcache.cli;

import ch.qos.logback.classic.spi.ILoggingEvent;
import ch.qos.logback.classic.spi.LoggingEvent;
import ch.qos.logback.classic.spi.ThrowableProxy;
import ch.qos.logback.core.Appender;
import ch.qos.logback.core.UnsynchronizedAppenderBase;
import io.shardcache.engine.logging.LogThrottle;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;

/** Throttles every kind of line, since libraries and the modules below the node cannot use a {@link LogThrottle} themselves. */
final class ThrottledAppender extends UnsynchronizedAppenderBase<ILoggingEvent> {
    /** Our own lines tell of changes, such as a failover's, and a few in a row are all worth reading. */
    private static final int OWN_BURST = 20;

    private final Appender<ILoggingEvent> target;
    private final Map<List<?>, LogThrottle> throttles = new ConcurrentHashMap<>();

    ThrottledAppender(Appender<ILoggingEvent> target) {
        this.target = target;
        setContext(target.getContext());
    }

    @Override
    protected void append(ILoggingEvent event) {
        // Our formats are constants. A library may put an address in its own, which would make each line a new kind.
        boolean isOwn = event.getLoggerName().startsWith("io.shardcache.");
        List<?> kind =
                List.of(event.getLoggerName(), event.getLevel(), isOwn ? String.valueOf(event.getMessage()) : "");
        event.prepareForDeferredProcessing();
        throttles
                .computeIfAbsent(kind, unused -> new LogThrottle(isOwn ? OWN_BURST : 1))
                .log(leftOut -> target.doAppend(leftOut.isEmpty() ? event : withSuffix(event, leftOut)));
    }

    private static ILoggingEvent withSuffix(ILoggingEvent event, String suffix) {
        LoggingEvent longer = new LoggingEvent();
        longer.setLoggerName(event.getLoggerName());
        longer.setLevel(event.getLevel());
        longer.setMDCPropertyMap(event.getMDCPropertyMap());
        longer.setInstant(event.getInstant());
        longer.setMessage(event.getFormattedMessage() + suffix);
        if (event.getThrowableProxy() instanceof ThrowableProxy cause) {
            longer.setThrowableProxy(cause);
        }
        return longer;
    }
}
