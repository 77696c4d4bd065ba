package io.shardcache.cli;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Reads the scripts for what macOS's bash 3.2 and BSD's tools lack, since no newer bash can be made to lack all of it. */
class PortableScriptsTest {
    private static final List<Pattern> NOT_PORTABLE = Stream.of(
                    // Builtins and options of bash 4 and 5.
                    "\\b(mapfile|readarray|coproc|globstar|lastpipe|inherit_errexit|BASHPID|EPOCH[A-Z]+|SRANDOM)\\b",
                    "\\bwait +-",
                    "\\b(declare|local|typeset) +-\\w*[Agnlu]",
                    "\\bread +-\\w*[iN]",
                    "\\[\\[? +(! +)?-v ",
                    // Syntax of bash 4 and 5.
                    "\\$\\{\\w+(\\[[^]]*])?(,|\\^|@[A-Za-z])",
                    "\\$\\{\\w+\\[-\\d",
                    "\\$\\{\\w+:[^-+=?:}]*:-\\d",
                    "\\|&|&>>|;;&|;&|\\{\\w+}[<>]|%\\([^)]*\\)T|\\{\\d+\\.\\.\\d+\\.\\.",
                    // Bash 3.2 takes the first pattern's parenthesis for the end, and "${@}" for unset if there are no
                    // arguments.
                    "\\$\\(\\s*case\\b",
                    "\\$\\{[@*]}",
                    // Programs and options of Linux and GNU.
                    "(?<![-\\w$/])(setsid|setpriv|flock|getent|runuser|nproc|realpath|timeout|tac|shuf|stat|sha\\d+sum|md5sum) ",
                    "\\b(sed +-\\w*[irz]|grep +-\\w*P|date +-\\w*d|env +-C|install +-\\w*[TD]|mktemp .*-p|sort +-V|head +-n +-|readlink +-[em])",
                    "\\bfind .*-(printf|regextype)|\\b(gensub|strftime|asort)\\(",
                    "\\b(sed|grep|cut|sort|mkdir|rm|mv|cp|ln|id|cksum|mktemp|readlink) +--[a-z]")
            .map(Pattern::compile)
            .toList();

    /** A line that looks for its program, or whose author says that an earlier line has. */
    private static final Pattern GUARDED = Pattern.compile("command -v |# only where installed$");

    private static final Pattern MAY_BE_EMPTY = Pattern.compile("(\\w+)=\\((?:\\)|\\$)|\\bread +-\\w*a +(\\w+)");

    static List<Path> scripts() throws IOException {
        try (Stream<Path> files = Files.list(Path.of("../scripts"))) {
            return files.sorted().toList();
        }
    }

    @ParameterizedTest
    @MethodSource("scripts")
    void aScriptUsesOnlyWhatMacOsHas(Path script) throws IOException {
        assertThat(faultsIn(Files.readString(script))).isEmpty();
    }

    @ParameterizedTest
    @ValueSource(
            strings = {
                "read -ra extra <<<\"$1\"\njava \"${extra[@]}\"",
                "local flags=()\necho \"${flags[*]}\"",
                "mapfile -t nodes",
                "wait -n",
                "declare -A seen",
                "echo ${name,,}",
                "echo ${list[-1]}",
                "a |& b",
                "exec {file}>x",
                "exec setsid java",
                "sed -i s/a/b/ file",
                "mktemp -d -p /x"
            })
    void theseAreCaught(String script) {
        assertThat(faultsIn(script)).hasSize(1);
    }

    private static List<String> faultsIn(String script) {
        List<Pattern> faults = new ArrayList<>(NOT_PORTABLE);
        MAY_BE_EMPTY
                .matcher(script)
                .results()
                .map(array -> array.group(1) == null ? array.group(2) : array.group(1))
                .forEach(name -> faults.add(Pattern.compile("(?<!\\+\")\\$\\{" + name + "\\[[@*]]}")));
        return script.lines()
                .filter(line ->
                        !line.strip().startsWith("#") && !GUARDED.matcher(line).find())
                .filter(line ->
                        faults.stream().anyMatch(fault -> fault.matcher(line).find()))
                .toList();
    }
}
