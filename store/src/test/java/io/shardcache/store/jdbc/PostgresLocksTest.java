package io.shardcache.store.jdbc;

import static org.assertj.core.api.Assertions.assertThat;

import io.shardcache.store.spi.Storage;
import java.io.IOException;
import java.sql.Connection;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.List;
import java.util.UUID;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledIfEnvironmentVariable;

@EnabledIfEnvironmentVariable(named = "SHC_TEST_POSTGRES", matches = ".+")
class PostgresLocksTest {
    @Test
    void aPrimaryThatFreezesInATransactionDoesNotShutItsSuccessorOut() throws IOException, SQLException {
        String url = System.getenv("SHC_TEST_POSTGRES");
        String table = "t" + UUID.randomUUID().toString().replace("-", "");
        try (TableStorage successor = new TableStorage(new Database(url), table, Storage.Scope.SHARED);
                Database frozen = new Database(url)) {
            Connection connection = frozen.connect();
            connection.setAutoCommit(false);
            try (Statement claim = connection.createStatement()) {
                claim.execute("INSERT INTO " + table + "_terms VALUES ('a', 1)");
            }

            assertThat(successor.write(List.of(), List.of(), new Storage.Writer("a", 2, false)))
                    .isTrue();
        }
    }
}
