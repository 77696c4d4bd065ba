package io.shardcache.store.backed;

import org.junit.jupiter.api.condition.EnabledIfEnvironmentVariable;

/** Runs if SHC_TEST_POSTGRES is the URL of a database in which it may make tables. */
@EnabledIfEnvironmentVariable(named = "SHC_TEST_POSTGRES", matches = ".+")
class PostgresStoreTest extends BackedStoreContract {
    @Override
    String url() {
        return System.getenv("SHC_TEST_POSTGRES");
    }
}
