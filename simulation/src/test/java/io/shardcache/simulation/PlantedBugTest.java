package io.shardcache.simulation;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowableOfType;

import com.google.common.base.Splitter;
import com.google.common.collect.Iterables;
import java.io.File;
import java.io.IOException;
import java.lang.reflect.Method;
import java.net.URL;
import java.net.URLClassLoader;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.function.LongConsumer;
import java.util.stream.LongStream;
import javax.tools.ToolProvider;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.platform.commons.support.HierarchyTraversalMode;
import org.junit.platform.commons.support.ReflectionSupport;

/** Shows that the simulation can fail: it plants a bug in a copy of the source, and expects a broken promise on a seed that passes without it. */
@Tag("long")
class PlantedBugTest {
    private static final int MAX_SEEDS = 1000;

    private record Edit(String file, String correct, String planted) {}

    @TempDir
    Path directory;

    @Test
    void aPromotedBackupDoesNotWaitOutItsLease() throws Exception {
        assertCaught(new Edit("replica/ShardRole", "case FAILOVER -> context.leases().end();", "case FAILOVER -> 0;"));
    }

    @Test
    void aPromotedBackupWaitsOutItsOwnSettingAndNotTheLeaseThatItGranted() throws Exception {
        assertCaught(
                new Edit(
                        "replica/ShardRole",
                        "case FAILOVER -> context.leases().end();",
                        "case FAILOVER -> Math.min(context.leases().end(), context.now() + context.options().lease().toNanos());"));
    }

    @Test
    void aWriteIsAcknowledgedBeforeTheBackupsHaveIt() throws Exception {
        assertCaught(new Edit("replica/ServingCopy", "return position <= committed.get();", "return true;"));
    }

    @Test
    void aCopyThatLagsIsPromoted() throws Exception {
        assertCaught(
                new Edit(
                        "replica/FailureDetector",
                        "shard.inSync().contains(context.me()) && isAlive(context.me(), states)",
                        "isAlive(context.me(), states)"),
                new Edit(
                        "cluster/map/ShardState",
                        "inSync.indexOf(subject) > 0",
                        "inSync.indexOf(subject) != 0 && !inSync.isEmpty()"));
    }

    @Test
    void aPrimaryServesPastItsLease() throws Exception {
        assertCaught(new Edit("replica/ServingCopy", "context.now() < until;", "until != NO_LEASE;"));
    }

    @Test
    void aSourceGoesOnServingTheKeysThatItHasHandedOver() throws Exception {
        assertCaught(
                MigrationSimulation.class,
                new Edit("migration/MigrationSource", "streams.setHolding(true)", "streams.setHolding(false)"));
    }

    @Test
    void aTargetKeepsWhatAnEarlierStreamLeft() throws Exception {
        assertCaught(
                MigrationSimulation.class,
                new Edit(
                        "migration/MigrationTarget",
                        "throttle, isTheSources, () -> {}",
                        "throttle, key -> false, () -> {}"));
    }

    @Test
    void aSourceDoesNotWaitForItsLastChangesToArrive() throws Exception {
        assertCaught(
                MigrationSimulation.class,
                new Edit("migration/KeyStream", "committed >= position && newestRequestTaken >= firstRequest", "true"));
    }

    @Test
    void aBackupConfirmsWhatItHasNotWritten() throws Exception {
        assertFails(
                AccidentTest.class,
                "aBackupWithASlowDiskHasAllThatWasAcknowledgedAfterACrash",
                List.of(),
                new Edit(
                        "replica/Replica",
                        "role.confirm(request, ack, confirmed -> reply.accept(confirmed.toBytes()));",
                        "reply.accept(ack.toBytes()); context.environment().schedule(() -> context.disk().afterWritten(() -> {}), context.options().slowTick());"));
    }

    @Test
    void aDiskThatLostPowerLeadsWithoutHearingTheOthers() throws Exception {
        assertCaught(
                AccidentSimulation.class,
                new Edit(
                        "replica/DiskElection",
                        "return silent().isEmpty() && replacedDisks()",
                        "return replacedDisks()"));
    }

    @Test
    void aMigrationsTargetCountsWhatItHasNotSynced() throws Exception {
        assertFails(
                AccidentTest.class,
                "whatAMigrationHasMovedSurvivesAPowerCutRightAfterIt",
                List.of("a:n:1,b:spare:1"),
                new Edit("replica/Primary", "serving.setSynced(synced);", "serving.setSynced(Long.MAX_VALUE);"));
    }

    @Test
    void aCopyThatIsLeftAloneDoesNotSync() throws Exception {
        assertFails(
                AccidentTest.class,
                "aCopyThatIsLeftAloneSyncsWhatWasAcknowledgedAtOnce",
                List.of(false, 400),
                new Edit("replica/ShardRole", "context.disk().syncTo(context.backlog().end());", ""));
    }

    @Test
    void aRouterRepeatsAWriteWhoseOutcomeIsUnknown() throws Exception {
        assertCaught(new Edit(
                "engine/RoutedRequest",
                "responder.reply(isCommitted ? reply : UNCONFIRMED);",
                "if (isCommitted) responder.reply(reply); else retry(NOT_SERVING);"));
    }

    @Test
    void theFastPathShowsWhatIsNotCommitted() throws Exception {
        assertCaught(new Edit(
                "engine/PlainCommands", "primary == null || primary.mayShow(get.key, get.view.ringEpoch())", "true"));
    }

    @Test
    void aBackupDoesNotInheritItsPrimarysStamps() throws Exception {
        assertCaught(new Edit("replica/Replica", "context.stamps().inherit(request.stampTime());", ""));
    }

    @Test
    void aSweepGoesOnFromItsPlaceUnderANewRing() throws Exception {
        assertCaught(
                MigrationSimulation.class,
                new Edit(
                        "engine/SweepRequest",
                        "from(new SweepCursor(view.ringEpoch(), 0, Store.SCAN_START)",
                        "from(new SweepCursor(view.ringEpoch(), Math.min(sweep.cursor().shard(), view.shardCount() - 1), sweep.cursor().position())"));
    }

    @Test
    void aSegmentTakesABlockThatItHasAlready() throws Exception {
        assertCaught(new Edit(
                "engine/segment/Appends",
                "block.offset() != ack(place).received()",
                "block.offset() > ack(place).received()"));
    }

    @Test
    void aWriterAppendsInTheMiddleOfAnothersEvent() throws Exception {
        assertCaught(new Edit(
                "engine/segment/Appends",
                "header.holder != block.session() && header.holder != Header.NOBODY",
                "false"));
    }

    @Test
    void aSegmentsReaderSeesWhatIsNotCommitted() throws Exception {
        assertCaught(new Edit(
                "engine/SegmentRequest",
                "replyOnceCommitted(primary, position, reply);",
                "replyOnceCommitted(primary, command.isReadOnly() ? Math.min(position, 0) : position, reply);"));
    }

    private void assertCaught(Edit... edits) throws Exception {
        assertCaught(Simulation.class, edits);
    }

    private void assertCaught(Class<? extends Simulation> kind, Edit... edits) throws Exception {
        try (URLClassLoader mutant = plant(edits)) {
            LongConsumer simulation = (LongConsumer)
                    mutant.loadClass(kind.getName()).getConstructor().newInstance();
            long seed = LongStream.range(0, MAX_SEEDS)
                    .filter(each -> breaksAPromise(simulation, each))
                    .findFirst()
                    .orElseThrow(() -> new AssertionError("no seed catches it"));
            kind.getConstructor().newInstance().accept(seed);
            System.out.println(edits[0].file() + " with '" + edits[0].planted() + "' is caught by seed " + seed);
        }
    }

    /** For a bug that only one seed in hundreds finds. The scenario runs without it among the other tests. */
    private void assertFails(Class<? extends Scenario> kind, String scenario, List<?> arguments, Edit edit)
            throws Exception {
        try (URLClassLoader mutant = plant(edit)) {
            Class<?> tests = mutant.loadClass(kind.getName());
            Method test = Iterables.getOnlyElement(ReflectionSupport.findMethods(
                    tests, method -> method.getName().equals(scenario), HierarchyTraversalMode.TOP_DOWN));
            assertThatThrownBy(() -> ReflectionSupport.invokeMethod(
                            test, ReflectionSupport.newInstance(tests), arguments.toArray()))
                    .isInstanceOf(AssertionError.class);
        }
    }

    private URLClassLoader plant(Edit... edits) throws IOException {
        String classPath = System.getProperty("java.class.path");
        List<String> arguments = new ArrayList<>(List.of("-proc:none", "-cp", classPath, "-d", directory.toString()));
        for (Edit edit : edits) {
            Path source = Path.of(
                    "..",
                    Path.of(edit.file()).getName(0).toString(),
                    "src/main/java/io/shardcache",
                    edit.file() + ".java");
            assertThat(Files.readString(source)).containsOnlyOnce(edit.correct());
            Path copy = directory.resolve(source.getFileName());
            arguments.add(Files.writeString(copy, Files.readString(source).replace(edit.correct(), edit.planted()))
                    .toString());
        }
        assertThat(ToolProvider.getSystemJavaCompiler().run(null, null, null, arguments.toArray(String[]::new)))
                .isZero();

        List<URL> urls = new ArrayList<>(List.of(directory.toUri().toURL()));
        for (String entry : Splitter.on(File.pathSeparator).omitEmptyStrings().split(classPath)) {
            urls.add(Path.of(entry).toUri().toURL());
        }
        return new URLClassLoader(urls.toArray(URL[]::new), ClassLoader.getPlatformClassLoader());
    }

    private static boolean breaksAPromise(LongConsumer simulation, long seed) {
        AssertionError failure = catchThrowableOfType(AssertionError.class, () -> simulation.accept(seed));
        return failure != null && failure.getCause().getClass().getName().equals(Violation.class.getName());
    }
}
