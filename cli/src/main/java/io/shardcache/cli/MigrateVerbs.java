package io.shardcache.cli;

import io.shardcache.doors.settings.Quantities;
import io.shardcache.migration.Plan;
import io.shardcache.node.report.MigrationReport;
import io.shardcache.node.report.Survey;
import io.shardcache.node.settings.Settings;
import io.shardcache.protocol.Command;
import io.shardcache.protocol.Opcode;
import io.shardcache.protocol.Reply;
import io.shardcache.protocol.ring.NodeList;
import io.shardcache.protocol.text.Text;
import java.io.IOException;
import java.util.List;
import java.util.stream.Stream;
import picocli.CommandLine;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** {@code shardcache migrate}, and its verbs. */
@CommandLine.Command(
        name = "migrate",
        description = "Add, remove or replace shards and replicas while the cluster serves.",
        synopsisSubcommandLabel = "COMMAND")
final class MigrateVerbs {
    private static final String EVICTION = "Evict keys where memory is short, and do not refuse or abort for that.";

    private MigrateVerbs() {}

    static CommandLine command(Terminal terminal) {
        CommandLine migrate = new CommandLine(new MigrateVerbs());
        Stream.of(new Preview(), new Begin(), new Status(), new End(), new Abort(), new Rate())
                .forEach(verb -> migrate.addSubcommand(verb.in(terminal)));
        return migrate;
    }

    private static long rate(String origin, String text) {
        return Verb.named(origin, () -> Quantities.size(text, 0, Settings.MAX_MEMORY_BYTES));
    }

    /** A verb that gives an order, and then follows the migration. */
    abstract static class Steering extends OperatorVerbs.OperatorVerb {
        @Option(names = "--no-wait", description = "Return as soon as the cluster has taken the command.")
        private boolean returnsAtOnce;

        int steer(Operator operator, Survey before, Command order) throws IOException {
            operator.order(before.bestInformed(), order);
            return returnsAtOnce
                    ? Exit.OK
                    : new MigrationWatch(operator, terminal).follow(order.opcode(), before.epoch());
        }
    }

    @CommandLine.Command(
            name = "plan",
            description = "Show what would move, and change nothing. Exits 1 if it could not begin.")
    static final class Preview extends OperatorVerbs.OperatorVerb {
        @Mixin
        private final NewList list = new NewList();

        @Option(names = "--allow-eviction", description = EVICTION)
        private boolean mayEvict;

        @Option(names = "--json", description = "Print one JSON object.")
        private boolean json;

        @Override
        int run(Operator operator) throws IOException {
            list.check();
            Survey survey = operator.survey();
            Command ask =
                    new Command.Migrate(Command.Migrate.Step.PLAN, list.applyTo(survey.nodes()), null, false, false, 0);
            Plan plan = Plan.read(((Reply.Blob) operator.order(survey.bestInformed(), ask)).bytes());
            PlanReport report = new PlanReport(plan, mayEvict);
            (json ? List.of(report.json().encodePrettily()) : report.lines()).forEach(terminal::print);
            return Exit.of(plan.refusals(mayEvict).isEmpty());
        }
    }

    @CommandLine.Command(
            name = "begin",
            description = "Begin a migration, and follow it until it has ended or is held. Ctrl-C leaves it running.")
    static final class Begin extends Steering {
        @Mixin
        private final NewList list = new NewList();

        @Option(names = "--hold", description = "Copy, but switch only when migrate end says so.")
        private boolean holds;

        @Option(
                names = "--rate",
                paramLabel = "SIZE",
                description = "The most that each source copies in a second. Default: no limit.")
        private String rate = "0";

        @Option(names = "--allow-eviction", description = EVICTION)
        private boolean mayEvict;

        @Override
        int run(Operator operator) throws IOException {
            list.check();
            long bytesPerSecond = rate("--rate", rate);
            Survey before = operator.survey();
            NodeList to = list.applyTo(before.nodes());
            if (to.isSameAs(before.nodes()) && !new MigrationReport(before).isActive()) {
                terminal.print(Text.escape("The node list is " + to + " already."));
                return Exit.OK;
            }
            NodeList from = list.isRelative() ? before.nodes() : null;
            return steer(
                    operator,
                    before,
                    new Command.Migrate(Command.Migrate.Step.BEGIN, to, from, holds, mayEvict, bytesPerSecond));
        }
    }

    @CommandLine.Command(
            name = "status",
            description = "Show the running or last migration. Exits 1 while one is under way.")
    static final class Status extends OperatorVerbs.OperatorVerb {
        @Option(names = "--json", description = "Print one JSON object.")
        private boolean json;

        @Override
        int run(Operator operator) throws IOException {
            MigrationReport report = new MigrationReport(operator.survey());
            (json ? List.of(report.json().encodePrettily()) : report.lines()).forEach(terminal::print);
            return Exit.of(!report.isActive());
        }
    }

    @CommandLine.Command(
            name = "end",
            description = "Switch to the new list as soon as the copy is complete, and wait for that.")
    static final class End extends Steering {
        @Override
        int run(Operator operator) throws IOException {
            return steer(operator, operator.survey(), new Command.Plain(Opcode.MIGRATION_END));
        }
    }

    @CommandLine.Command(name = "abort", description = "Keep the old list, and wait until what was copied is dropped.")
    static final class Abort extends Steering {
        @Override
        int run(Operator operator) throws IOException {
            return steer(operator, operator.survey(), new Command.Plain(Opcode.MIGRATION_ABORT));
        }
    }

    @CommandLine.Command(name = "rate", description = "Change the running migration's rate limit.")
    static final class Rate extends OperatorVerbs.OperatorVerb {
        @Parameters(paramLabel = "SIZE", description = "The most that each source copies in a second; 0 for no limit.")
        private String rate = "";

        @Override
        int run(Operator operator) throws IOException {
            Command pace = new Command.Migrate(Command.Migrate.Step.PACE, null, null, false, false, rate("SIZE", rate));
            operator.order(operator.survey().bestInformed(), pace);
            return Exit.OK;
        }
    }
}
