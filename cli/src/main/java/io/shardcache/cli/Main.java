package io.shardcache.cli;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import io.shardcache.client.OutcomeUnknownException;
import io.shardcache.node.settings.NodeSetting;
import io.shardcache.node.settings.Variables;
import io.shardcache.protocol.text.Text;
import io.shardcache.protocol.text.TextFiles;
import java.io.BufferedOutputStream;
import java.io.FileDescriptor;
import java.io.FileOutputStream;
import java.io.OutputStream;
import java.io.PrintWriter;
import java.io.UncheckedIOException;
import java.nio.file.FileSystemException;
import java.nio.file.Path;
import java.util.Arrays;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.ScopeType;
import picocli.CommandLine.UnmatchedArgumentException;

/** The {@code shardcache} command. Whatever goes wrong, it prints one line that names the cause. */
@Command(
        name = "shardcache",
        description = "A sharded cache: run a node, or talk to a cluster.",
        synopsisSubcommandLabel = "COMMAND",
        mixinStandardHelpOptions = true,
        versionProvider = Main.Version.class,
        scope = ScopeType.INHERIT,
        sortOptions = false,
        abbreviateSynopsis = true,
        usageHelpWidth = 100,
        exitCodeListHeading = "%nExit codes:%n",
        exitCodeList = {
            "0:Done",
            "1:The answer is no: a miss, an existing key, another value, a node that is not ready, a migration under way",
            "2:A wrong argument or setting",
            "3:Failed. Nothing was changed, except by import and restore",
            "4:A write or a command may or may not have been applied, or has not finished"
        })
public final class Main {
    private Main() {}

    public static void main(String[] arguments) {
        Logging.toStandardError();
        OutputStream out = new BufferedOutputStream(new FileOutputStream(FileDescriptor.out));
        System.exit(run(
                new Terminal(
                        System.in, out, new PrintWriter(System.err, true, UTF_8), System.getenv(), isOnATerminal()),
                arguments));
    }

    static int run(Terminal terminal, String... arguments) {
        if (Arrays.stream(arguments).anyMatch(argument -> argument.indexOf('\ufffd') >= 0)) {
            terminal.complain("an argument is not valid text in this locale; give binary values with -i FILE");
            return Exit.USAGE;
        }
        CommandLine command = new CommandLine(new Main());
        Verbs.addTo(command, terminal, arguments);
        return execute(command, terminal, arguments);
    }

    private static int execute(CommandLine command, Terminal terminal, String[] arguments) {
        command.setOut(new PrintWriter(terminal.out(), true, UTF_8))
                .setErr(terminal.err())
                // A key or a value may start with @.
                .setExpandAtFiles(false)
                .registerConverter(Path.class, path -> Path.of(Variables.expandHome(path, terminal.environment())))
                .setParameterExceptionHandler((wrong, unused) -> misused(terminal, wrong))
                .setExecutionExceptionHandler((failure, line, parsed) -> failed(terminal, failure));
        if (arguments.length == 0) {
            command.usage(terminal.err());
            return Exit.USAGE;
        }
        return command.execute(arguments);
    }

    /** From Java 22 on there may be a console without a terminal, which only costs a progress bar in a pipe. */
    @SuppressWarnings("SystemConsoleNull")
    private static boolean isOnATerminal() {
        // Java sees no console if only the input is a pipe, so the launcher tells.
        return (System.console() != null || Boolean.getBoolean("shardcache.terminal"))
                && !"dumb".equals(System.getenv("TERM"));
    }

    private static int misused(Terminal terminal, ParameterException wrong) {
        // What it found in place of a value may be the secret.
        String problem = String.valueOf(wrong.getMessage()).replaceFirst("(?s)(?<=' )but found .*", "and not a flag");
        if (wrong instanceof UnmatchedArgumentException unmatched
                && !unmatched.getUnmatched().isEmpty()) {
            // Only the first, and without its value: a misspelt --secret must not show the secret.
            problem = "unknown argument "
                    + Text.quote(unmatched.getUnmatched().get(0).replaceFirst("(?s)^(--[^=]*(?==)|-[^-]).*", "$1"));
            String flag = unmatched.getUnmatched().get(0).replaceFirst("(?s)=.*", "");
            problem += NodeSetting.alsoKnownAs(flag.replaceFirst("^--", ""))
                    .map(setting -> "--" + setting.key())
                    .filter(known -> flag.startsWith("--")
                            && wrong.getCommandLine().getCommandSpec().findOption(known) != null)
                    .or(() -> unmatched.getSuggestions().stream().findFirst())
                    .map(nearest -> "; the nearest is '" + nearest + "'")
                    .orElse("");
        }
        terminal.complain(
                problem + " (see " + wrong.getCommandLine().getCommandSpec().qualifiedName() + " --help)");
        return Exit.USAGE;
    }

    private static int failed(Terminal terminal, Exception failure) {
        if (failure instanceof OutcomeUnknownException) {
            terminal.complain("the write may or may not have been applied: " + failure.getMessage());
            return Exit.UNKNOWN;
        }
        if (failure instanceof Operator.InDoubtException) {
            terminal.complain("the command may or may not take effect: " + failure.getMessage());
            return Exit.UNKNOWN;
        }
        Throwable cause = failure instanceof UncheckedIOException wrapper ? wrapper.getCause() : failure;
        if (cause instanceof FileSystemException file && file.getFile() != null) {
            terminal.complain(TextFiles.describe(Path.of(file.getFile()), file));
        } else {
            terminal.complain(requireNonNullElse(requireNonNull(cause).getMessage(), cause.toString()));
        }
        return failure instanceof IllegalArgumentException ? Exit.USAGE : Exit.FAILED;
    }

    static final class Version implements CommandLine.IVersionProvider {
        @Override
        public String[] getVersion() {
            return new String[] {
                "shardcache " + requireNonNullElse(Main.class.getPackage().getImplementationVersion(), "(unpackaged)")
            };
        }
    }
}
