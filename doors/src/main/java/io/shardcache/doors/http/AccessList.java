package io.shardcache.doors.http;

import com.google.common.collect.Lists;
import io.shardcache.doors.settings.SettingValues;
import java.net.InetAddress;
import java.util.List;

/** Who may do what through the HTTP door. The last rule that matches wins. */
public final class AccessList {
    private final List<AccessRule> lastFirst;
    private final boolean allowsByDefault;

    AccessList(SettingValues all) {
        lastFirst = Lists.reverse(
                all.optional(HttpSettings.HTTP_ACL, AccessList::rules).orElse(List.of()));
        allowsByDefault = all.choice(HttpSettings.HTTP_ACL_DEFAULT, AccessRule.Action.class) == AccessRule.Action.ALLOW;
    }

    /** The names are the key, or all those that a page goes by. */
    public boolean allows(String method, List<String> names, InetAddress client) {
        for (AccessRule rule : lastFirst) {
            if (rule.matches(method, names, client)) {
                return rule.allows();
            }
        }
        return allowsByDefault;
    }

    boolean deniesAnything() {
        return !allowsByDefault || !lastFirst.stream().allMatch(AccessRule::allows);
    }

    private static List<AccessRule> rules(String lines) {
        return lines.lines()
                .filter(line -> !line.isBlank())
                .map(AccessRule::parse)
                .toList();
    }
}
