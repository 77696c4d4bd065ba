package io.shardcache.cli;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.shardcache.testing.ReplicatedCluster;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.util.Arrays;
import java.util.Map;

/** What one run of the command did. */
record Ran(int exit, String out, String err) {
    static Ran run(Map<String, String> environment, byte[] input, Object... arguments) {
        ByteArrayOutputStream out = new ByteArrayOutputStream();
        StringWriter err = new StringWriter();
        int exit = Main.run(
                new Terminal(new ByteArrayInputStream(input), out, new PrintWriter(err), environment, false),
                Arrays.stream(arguments).map(Object::toString).toArray(String[]::new));
        return new Ran(exit, out.toString(UTF_8), err.toString());
    }

    static Ran against(String nodes, Object... arguments) {
        return run(Map.of("SHC_HOSTS", nodes, "SHC_SECRET", ReplicatedCluster.SECRET), new byte[0], arguments);
    }
}
