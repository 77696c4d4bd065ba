package io.shardcache.store.jdbc;

import static java.util.concurrent.TimeUnit.SECONDS;

import com.zaxxer.hikari.HikariConfig;
import com.zaxxer.hikari.HikariDataSource;
import java.io.IOException;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.PreparedStatement;
import java.sql.SQLException;

/** A pool of connections, on which no statement waits for long. */
public final class Database implements AutoCloseable {
    private static final int CONNECTIONS = 12;
    private static final int TIMEOUT_SECONDS = 10;

    private final HikariDataSource pool;

    /** Throws, with a message that leaves the URL's password out, if it cannot connect. */
    public Database(String url) throws IOException {
        HikariConfig config = new HikariConfig();
        config.setPoolName("shardcache-jdbc");
        config.setJdbcUrl(url);
        config.setMaximumPoolSize(CONNECTIONS);
        config.setMinimumIdle(1);
        config.setConnectionTimeout(SECONDS.toMillis(TIMEOUT_SECONDS));
        if (url.startsWith("jdbc:sqlite:")) {
            config.addDataSourceProperty("busy_timeout", Long.toString(SECONDS.toMillis(TIMEOUT_SECONDS)));
            config.addDataSourceProperty("transaction_mode", "IMMEDIATE");
        } else if (url.startsWith("jdbc:postgresql:")) {
            config.addDataSourceProperty("socketTimeout", Integer.toString(3 * TIMEOUT_SECONDS));
            // The server must free the locks of a primary that is frozen or cut off, since its successor needs them.
            config.setConnectionInitSql(
                    "SET idle_in_transaction_session_timeout = '3s'; SET tcp_keepalives_idle = 2; SET tcp_keepalives_interval = 1; SET tcp_keepalives_count = 2");
        }
        try {
            DriverManager.getDriver(url);
            pool = new HikariDataSource(config);
        } catch (SQLException | RuntimeException e) {
            throw new IOException("cannot connect to the database: "
                    + String.valueOf(e.getMessage()).replace(url, "its URL"));
        }
    }

    Connection connect() throws SQLException {
        return pool.getConnection();
    }

    static PreparedStatement prepare(Connection connection, String sql, Object... parameters) throws SQLException {
        PreparedStatement statement = connection.prepareStatement(sql);
        statement.setQueryTimeout(TIMEOUT_SECONDS);
        bind(statement, parameters);
        return statement;
    }

    static void bind(PreparedStatement statement, Object... parameters) throws SQLException {
        for (int at = 0; at < parameters.length; at++) {
            statement.setObject(at + 1, parameters[at]);
        }
    }

    @Override
    public void close() {
        pool.close();
    }
}
