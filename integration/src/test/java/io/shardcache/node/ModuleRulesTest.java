package io.shardcache.node;

import static com.tngtech.archunit.base.DescribedPredicate.alwaysTrue;
import static com.tngtech.archunit.core.domain.JavaClass.Predicates.resideInAnyPackage;
import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.classes;
import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.noClasses;
import static com.tngtech.archunit.library.dependencies.SlicesRuleDefinition.slices;
import static org.assertj.core.api.Assertions.assertThat;

import com.google.common.base.Splitter;
import com.tngtech.archunit.core.domain.JavaClass;
import com.tngtech.archunit.core.domain.JavaClasses;
import com.tngtech.archunit.core.domain.JavaModifier;
import com.tngtech.archunit.core.importer.ClassFileImporter;
import com.tngtech.archunit.core.importer.ImportOption;
import java.util.Set;
import org.jspecify.annotations.NullMarked;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class ModuleRulesTest {
    private static final JavaClasses PRODUCT = new ClassFileImporter()
            .withImportOption(ImportOption.Predefined.DO_NOT_INCLUDE_TESTS)
            .withImportOption(location -> !location.contains("/client/shaded/"))
            .importPackages("io.shardcache");

    @ParameterizedTest
    @CsvSource({
        "protocol, com.google.. io.netty.buffer..",
        "store, com.github.benmanes.caffeine.. com.zaxxer.hikari.. org.slf4j..",
        "cluster, io.shardcache.protocol.. com.google.. io.netty.buffer.. io.microraft.. com.hazelcast.. org.slf4j..",
        "replica, io.shardcache.protocol.. io.shardcache.store.. io.shardcache.cluster.. com.google.. org.slf4j..",
        "migration, io.shardcache.protocol.. io.shardcache.store.. io.shardcache.cluster.. io.shardcache.replica.. com.google.. org.slf4j..",
        "engine, io.shardcache.protocol.. io.shardcache.store.. io.shardcache.cluster.. io.shardcache.replica.. com.google..",
        "doors, io.shardcache.protocol.. io.shardcache.store.. io.shardcache.cluster.map.. io.shardcache.engine.. io.shardcache.link.. com.google.. io.netty.. io.vertx.. org.slf4j.. javax.net.ssl.. com.sun.management.. org.luaj..",
        "link, io.shardcache.protocol.. com.google.. io.netty.. javax.net.ssl.."
    })
    void aModuleImportsOnlyWhatItMay(String module, String allowed) {
        String own = "io.shardcache." + module + "..";
        String[] packages = Splitter.on(' ')
                .omitEmptyStrings()
                .splitToStream(own + " java.. org.jspecify.. " + allowed)
                .toArray(String[]::new);

        classes()
                .that()
                .resideInAPackage(own)
                .should()
                .onlyDependOnClassesThat()
                .resideInAnyPackage(packages)
                .check(PRODUCT);
    }

    @Test
    void connectionsKnowNoProtocolAndNoProtocolKnowsAnother() {
        slices().matching("io.shardcache.doors.(*)..")
                .should()
                .notDependOnEachOther()
                .ignoreDependency(alwaysTrue(), resideInAnyPackage("..doors.connection", "..doors.settings"))
                .check(PRODUCT);
    }

    @Test
    void packagesFormNoCycle() {
        slices().matching("io.shardcache.(**)").should().beFreeOfCycles().check(PRODUCT);
    }

    @Test
    void onlyTheCommandLineKnowsItsParserAndTheLoggingBackEnd() {
        noClasses()
                .that()
                .resideOutsideOfPackage("..cli")
                .should()
                .dependOnClassesThat()
                .resideInAnyPackage("ch.qos..", "picocli..")
                .check(PRODUCT);
    }

    @Test
    void everyPackageIsNullMarked() {
        assertThat(PRODUCT).allMatch(type -> type.getPackage().isAnnotatedWith(NullMarked.class));
    }

    @Test
    void thePublicApiShowsNoInternalType() {
        Set<String> api = Set.of("io.shardcache.client", "io.shardcache.node", "io.shardcache.store.spi");

        assertThat(PRODUCT.stream()
                        .filter(type -> api.contains(type.getPackageName())
                                && type.getModifiers().contains(JavaModifier.PUBLIC))
                        .flatMap(type -> type.getCodeUnits().stream())
                        .filter(member -> member.getModifiers().contains(JavaModifier.PUBLIC))
                        .flatMap(member -> member.getAllInvolvedRawTypes().stream())
                        .map(JavaClass::getPackageName))
                .isNotEmpty()
                .allMatch(name -> name.isEmpty() || name.matches("javax?\\..*") || api.contains(name));
    }
}
