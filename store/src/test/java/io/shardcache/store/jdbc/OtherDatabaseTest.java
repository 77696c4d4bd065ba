package io.shardcache.store.jdbc;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.shardcache.store.spi.Storage;
import io.shardcache.store.spi.StorageKey;
import java.lang.reflect.InvocationHandler;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Proxy;
import java.sql.Connection;
import java.sql.DatabaseMetaData;
import java.sql.Driver;
import java.sql.DriverManager;
import java.util.concurrent.Callable;
import org.junit.jupiter.api.Test;

class OtherDatabaseTest {
    private static final String URL = "jdbc:mariadb://127.0.0.1/db?password=hunter2";

    @Test
    void withoutADriverTheSupportedDatabasesAreNamed() {
        assertThatThrownBy(() -> new Database(URL))
                .hasMessageContainingAll("SQLite", "PostgreSQL", "--jdbc-query", "SHC_CLASSPATH")
                .hasMessageNotContaining("hunter2");
    }

    @Test
    void withADriverAQueryWorksAndATableNamesTheSupportedDatabases() throws Exception {
        Driver driver = sqliteCalledMariaDb();
        DriverManager.registerDriver(driver);
        try (QueryStorage query = new QueryStorage(new Database(URL), "SELECT ?")) {
            assertThat(query.load(new StorageKey(0, new byte[] {'k'})).value()).containsExactly('k');
            assertThatThrownBy(() -> new TableStorage(new Database(URL), "t", Storage.Scope.SHARED))
                    .hasMessage(
                            "a table can be kept only in SQLite or PostgreSQL, and this is MariaDB; --jdbc-query can read from it");
        } finally {
            DriverManager.deregisterDriver(driver);
        }
    }

    private static Driver sqliteCalledMariaDb() {
        return proxy(Driver.class, (driver, method, arguments) -> switch (method.getName()) {
            case "acceptsURL" -> URL.equals(arguments[0]);
            case "connect" ->
                URL.equals(arguments[0]) ? renamed(DriverManager.getConnection("jdbc:sqlite::memory:")) : null;
            default -> "MariaDB";
        });
    }

    private static Connection renamed(Connection real) {
        return overriding(
                Connection.class,
                real,
                "getMetaData",
                () -> overriding(
                        DatabaseMetaData.class, real.getMetaData(), "getDatabaseProductName", () -> "MariaDB"));
    }

    private static <T> T overriding(Class<T> type, T real, String name, Callable<?> answer) {
        return proxy(type, (proxy, method, arguments) -> {
            try {
                return method.getName().equals(name) ? answer.call() : method.invoke(real, arguments);
            } catch (InvocationTargetException e) {
                throw e.getCause();
            }
        });
    }

    private static <T> T proxy(Class<T> type, InvocationHandler handler) {
        return type.cast(
                Proxy.newProxyInstance(OtherDatabaseTest.class.getClassLoader(), new Class<?>[] {type}, handler));
    }
}
