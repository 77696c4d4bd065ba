package io.shardcache.bench.fuzz;

import static com.google.common.base.Preconditions.checkState;
import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import io.shardcache.doors.settings.Setting;
import io.shardcache.doors.settings.SettingValue;
import io.shardcache.doors.settings.SettingsException;
import io.shardcache.doors.shardcache.Keyring;
import io.shardcache.node.settings.EffectiveSettings;
import io.shardcache.node.settings.NodeSetting;
import io.shardcache.node.settings.SettingsSources;
import io.shardcache.node.settings.StockSetting;
import java.io.IOException;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;

/** Takes an input for a settings file, YAML or INI. It may be refused only with one line. */
public final class SettingsFuzzer {
    private static final Hidden PARSE = new Hidden("node.settings.SettingsFile#parse");
    private static final Hidden OWN = new Hidden("node.settings.SettingsFile#own");
    private static final Hidden STOCK = new Hidden("node.settings.SettingsFile#stock");

    private SettingsFuzzer() {}

    public static void main(String[] arguments) throws IOException {
        Corpus.write(Path.of(arguments[0]), seeds());
    }

    @SuppressWarnings("unchecked")
    public static void fuzzerTestOneInput(byte[] input) {
        try {
            Object file = requireNonNull(PARSE.call("file", new String(input, UTF_8)));
            Map<Setting, SettingValue> own = new HashMap<>((Map<Setting, SettingValue>) requireNonNull(OWN.call(file)));
            Map<StockSetting, SettingValue> stock =
                    new HashMap<>((Map<StockSetting, SettingValue>) requireNonNull(STOCK.call(file)));
            // These would open files. Without shardcached's defaults, no name is looked up either.
            own.keySet().removeAll(Keyring.FILES.values());
            own.remove(NodeSetting.TLS_CERT);
            stock.remove(StockSetting.SSL_CERT);
            EffectiveSettings.lines(SettingsSources.load(null, Map.of(), own, stock, false))
                    .forEach(SettingsFuzzer::checkOneLine);
        } catch (SettingsException refused) {
            checkOneLine(requireNonNull(refused.getMessage()));
        }
    }

    static List<byte[]> seeds() {
        return Stream.of("""
                        nodes:
                          a: [127.0.0.1:1, "[::1]:2"]
                        me: 127.0.0.1:1
                        storage: log
                        data-dir: d
                        max-memory: 1.5g
                        timeout: 2s
                        http: '*:80'
                        http-acl: [".* = deny:PUT:10.0.0.0/8"]
                        mime-types: {md: text/markdown}
                        juno: 81
                        juno-allow: ::1/64
                        """, """
                        [shardcached]
                        me = a ; comment
                        storage_type = fs
                        storage_options = storage_path=d,tmp_path=t
                        loglevel = 1
                        nohttp = no
                        [nodes]
                        a = 127.0.0.1:1
                        [shardcache]
                        secret = s
                        tcp_timeout = 100
                        [http]
                        listen = *:80
                        basepath = b
                        [acl]
                        ^(a|b)[[:digit:]]{1,3}$ = deny:GET:*
                        [mime-types]
                        md = text/markdown
                        """).map(seed -> seed.getBytes(UTF_8)).toList();
    }

    private static void checkOneLine(String text) {
        checkState(text.chars().noneMatch(next -> next < ' '), "not one line of text: %s", text);
    }
}
