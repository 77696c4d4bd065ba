package io.shardcache.store.jdbc;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.shardcache.store.spi.StorageKey;
import java.util.stream.Stream;
import org.junit.jupiter.api.condition.EnabledIfEnvironmentVariable;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class QueryStorageTest {
    /** PostgreSQL's driver changes its ways after the fifth run. */
    private static final int RUNS = 12;

    private static void assertAlwaysGives(String url, String expression, String text) throws Exception {
        try (QueryStorage query = new QueryStorage(new Database(url), "SELECT " + expression + " WHERE ? <> ''")) {
            for (int run = 0; run < RUNS; run++) {
                assertThat(query.load(new StorageKey(0, new byte[] {'k'})).value())
                        .asString(UTF_8)
                        .isEqualTo(text);
            }
        }
    }

    @ParameterizedTest
    @EnabledIfEnvironmentVariable(named = "SHC_TEST_POSTGRES", matches = ".+")
    @CsvSource(delimiter = '|', quoteCharacter = '`', textBlock = """
            1e8::float8                             | 100000000
            1e-7::float4                            | 1e-07
            0.00000001::numeric                     | 0.00000001
            'NaN'::numeric                          | NaN
            -5::int8                                | -5
            true                                    | t
            '2020-01-02'::date                      | 2020-01-02
            '24:00'::time                           | 24:00:00
            '03:04:05+02'::timetz                   | 03:04:05+02
            '2020-01-02 03:04:05.6'::timestamp      | 2020-01-02 03:04:05.6
            'infinity'::timestamptz                 | infinity
            '1 day'::interval                       | 1 day
            ARRAY[1, 2]                             | {1,2}
            ARRAY[1e8::float8]                      | {100000000}
            ARRAY['a', 'b c']                       | {a,"b c"}
            point(1, 2)                             | (1,2)
            box(point(1, 2), point(3, 4))           | (3,4),(1,2)
            '{"a":1}'::jsonb                        | {"a": 1}
            B'101'                                  | 101
            md5('')::uuid                           | d41d8cd9-8f00-b204-e980-0998ecf8427e
            'bytes'::bytea                          | bytes
            """)
    void postgresGivesItsOwnTextEveryTime(String expression, String text) throws Exception {
        String url = System.getenv("SHC_TEST_POSTGRES");
        for (String variant : Stream.of("", "binaryTransfer=true&prepareThreshold=-1")
                .map(options -> url + (url.contains("?") ? "&" : "?") + options)
                .toList()) {
            assertAlwaysGives(variant, expression, text);
        }
    }

    /** The text of money depends on the server's locale. */
    @ParameterizedTest
    @EnabledIfEnvironmentVariable(named = "SHC_TEST_POSTGRES", matches = ".+")
    @ValueSource(strings = {"1234567::money", "'2020-01-02 03:04:05+02'::timestamptz"})
    void aTextThatDependsOnTheSessionIsPostgresOwnToo(String expression) throws Exception {
        String url = System.getenv("SHC_TEST_POSTGRES");
        try (QueryStorage cast =
                new QueryStorage(new Database(url), "SELECT (" + expression + ")::text WHERE ? <> ''")) {
            assertAlwaysGives(
                    url,
                    expression,
                    new String(cast.load(new StorageKey(0, new byte[] {'k'})).value(), UTF_8));
        }
    }

    @ParameterizedTest
    @CsvSource({"1e8, 100000000.0", "5000000000, 5000000000", "x'6869', hi", "x'', ''", "char(233), \u00e9"})
    void sqliteGivesItsOwnTextEveryTime(String expression, String text) throws Exception {
        assertAlwaysGives("jdbc:sqlite::memory:", expression, text);
    }
}
