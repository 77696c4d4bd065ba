package io.shardcache.doors.redis;

import com.google.common.base.Ascii;
import io.shardcache.protocol.Condition;
import io.shardcache.protocol.Expiry;
import org.jspecify.annotations.Nullable;

/** The options of SET and GETEX. One may be repeated, but not given beside one that contradicts it. */
final class SetOptions {
    Condition condition = Condition.ALWAYS;
    boolean returnsOldValue;

    private final Call call;

    /** The option that concerns the TTL, if any. */
    private @Nullable String lifetime;

    private int timeIndex;

    /** {@code withoutTime} is the command's one option on the TTL that takes no number. */
    SetOptions(Call call, int first, String withoutTime) {
        this.call = call;
        for (int at = first; at < call.count(); at++) {
            String option = call.word(at);
            switch (option) {
                case "nx" -> choose(Condition.ABSENT);
                case "xx" -> choose(Condition.PRESENT);
                case "get" -> returnsOldValue = true;
                case "ex", "px", "exat", "pxat" -> {
                    timeIndex = ++at;
                    chooseLifetime(option, at < call.count());
                }
                default -> chooseLifetime(option, option.equals(withoutTime));
            }
        }
    }

    /** Throws if the time is wrong. */
    Expiry expiry(Expiry ifNone, Expiry ifWithoutTime) {
        if (lifetime == null) {
            return ifNone;
        }
        return timeIndex == 0
                ? ifWithoutTime
                : TimeForm.valueOf(Ascii.toUpperCase(lifetime)).positive(call, timeIndex);
    }

    private void choose(Condition chosen) {
        if (condition.kind() != Condition.Kind.ALWAYS && condition.kind() != chosen.kind()) {
            throw CommandException.syntax();
        }
        condition = chosen;
    }

    private void chooseLifetime(String option, boolean isValid) {
        if (!isValid || (lifetime != null && !lifetime.equals(option))) {
            throw CommandException.syntax();
        }
        lifetime = option;
    }
}
