package io.shardcache.application;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.google.common.io.MoreFiles;
import java.io.IOException;
import java.nio.file.DirectoryStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Locale;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

class ManualLinksTest {
    private static final Path ROOT = Path.of("..");
    private static final Pattern LINK = Pattern.compile("]\\((?!https:)([^)#]*)(?:#([^)]*))?\\)");

    static List<Path> pages() throws IOException {
        try (Stream<Path> docs = Files.list(ROOT.resolve("docs"))) {
            return Stream.concat(Stream.of(ROOT.resolve("README.md"), ROOT.resolve("CONTRIBUTING.md")), docs)
                    .filter(file -> file.toString().endsWith(".md"))
                    .toList();
        }
    }

    @ParameterizedTest
    @MethodSource("pages")
    void everyLinkLeadsSomewhereAndTheReadmeListsThePage(Path page) throws IOException {
        for (MatchResult link : LINK.matcher(Files.readString(page)).results().toList()) {
            Path target = link.group(1).isEmpty() ? page : page.resolveSibling(link.group(1));
            assertThat(target).exists();
            if (link.group(2) != null) {
                assertThat(anchorsOf(target)).as(link.group()).contains(link.group(2));
            }
        }
        if (page.getParent().endsWith("docs")) {
            assertThat(ROOT.resolve("README.md")).content(UTF_8).contains("(docs/" + page.getFileName() + ")");
        }
    }

    /** The sources are joined without their line breaks and quotes, since the formatter cuts long texts. */
    @Test
    void theProductHasEveryMessageThatTroubleshootingQuotes() throws IOException {
        StringBuilder sources = new StringBuilder();
        try (DirectoryStream<Path> modules =
                Files.newDirectoryStream(ROOT, module -> Files.isDirectory(module.resolve("src/main/java")))) {
            for (Path module : modules) {
                for (Path file : MoreFiles.fileTraverser().breadthFirst(module.resolve("src/main/java"))) {
                    sources.append(
                            Files.isRegularFile(file) ? Files.readString(file).replaceAll("\"\\s+\\+ \"", "") : "");
                }
            }
        }
        List<String> quoted = Files.readAllLines(ROOT.resolve("docs/troubleshooting.md")).stream()
                .filter(line -> line.startsWith("| `"))
                .flatMap(row -> Pattern.compile("`([^`]+)`")
                        .matcher(row.substring(0, row.indexOf(" | ")))
                        .results())
                .map(message -> message.group(1))
                .toList();

        assertThat(quoted)
                .hasSizeGreaterThan(30)
                .filteredOn(message -> sources.indexOf(message) < 0)
                .isEmpty();
    }

    private static List<String> anchorsOf(Path page) throws IOException {
        return Files.readAllLines(page).stream()
                .filter(line -> line.matches("#+ .*"))
                .map(heading -> heading.replaceFirst("#+ ", "")
                        .toLowerCase(Locale.ROOT)
                        .replaceAll("[^\\w -]", "")
                        .replace(' ', '-'))
                .toList();
    }
}
