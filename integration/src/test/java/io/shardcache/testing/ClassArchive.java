package io.shardcache.testing;

import static com.google.common.base.Preconditions.checkState;
import static java.util.stream.Collectors.joining;
import static java.util.stream.Collectors.partitioningBy;

import com.google.common.base.Splitter;
import com.google.common.collect.Lists;
import java.io.File;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Path;
import java.util.Map;

/** An archive of the libraries' classes, made once, by which the many JVMs that tests start do so faster. */
final class ClassArchive {
    static final String JAVA =
            Path.of(System.getProperty("java.home"), "bin", "java").toString();

    private static final Map<Boolean, String> BY_BEING_A_JAR = Splitter.on(File.pathSeparator)
            .omitEmptyStrings()
            .splitToStream(System.getProperty("java.class.path"))
            .collect(partitioningBy(entry -> entry.endsWith(".jar"), joining(File.pathSeparator)));

    /** An archive can hold only the classes of jars, and those must come first. */
    static final String CLASS_PATH = BY_BEING_A_JAR.get(true) + File.pathSeparator + BY_BEING_A_JAR.get(false);

    static final Path FILE = make(Path.of("target", System.getProperty("shardcache.test.fork", "") + "classes.jsa")
            .toAbsolutePath());

    private ClassArchive() {}

    private static Path make(Path archive) {
        String list = archive + ".list";
        run(
                "-cp",
                CLASS_PATH,
                "-XX:TieredStopAtLevel=1",
                "-XX:DumpLoadedClassList=" + list,
                "io.shardcache.cli.ClassArchiveTraining");
        run(
                "-cp",
                BY_BEING_A_JAR.get(true),
                "-Xshare:dump",
                "-XX:SharedClassListFile=" + list,
                "-XX:SharedArchiveFile=" + archive);
        return archive;
    }

    private static void run(String... arguments) {
        try {
            Process jvm = new ProcessBuilder(Lists.asList(JAVA, "-XX:+UseSerialGC", arguments))
                    .redirectErrorStream(true)
                    .redirectOutput(ProcessBuilder.Redirect.DISCARD)
                    .start();
            checkState(jvm.onExit().join().exitValue() == 0, "cannot make the class archive");
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }
}
