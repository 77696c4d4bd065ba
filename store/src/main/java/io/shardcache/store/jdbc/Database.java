package io.shardcache.store.jdbc;

import static java.util.concurrent.TimeUnit.SECONDS;

import com.zaxxer.hikari.HikariConfig;
import com.zaxxer.hikari.HikariDataSource;
import java.io.File;
import java.io.IOException;
import java.net.URI;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.PreparedStatement;
import java.sql.SQLException;
import java.sql.Statement;
import org.jspecify.annotations.Nullable;

/** A pool of connections, on which no statement waits for long. */
public final class Database implements AutoCloseable {
    private static final int CONNECTIONS = 12;
    private static final int TIMEOUT_SECONDS = 10;

    private static final String SQLITE = "jdbc:sqlite:";
    private static final String POSTGRES = "jdbc:postgresql:";

    /**
     * After five runs of a statement, PostgreSQL's driver would fetch numbers, times and arrays in binary and format them
     * in its own way, so one row would have two texts. It adds points and boxes to whatever it is told.
     */
    private static final String AS_TEXT =
            "binaryTransfer=false&binaryTransferEnable=BYTEA&binaryTransferDisable=POINT,BOX";

    /** SQLite needs about this much to open a database and commit to it. */
    private static final long MIN_FREE_BYTES = 64 << 10;

    interface Transaction {
        /** Returns whether to commit. */
        boolean run(Connection connection) throws SQLException;
    }

    private final HikariDataSource pool;
    private final @Nullable File file;
    private final String product;

    /** Throws, with a message that leaves the URL's password out, if it cannot connect. */
    public Database(String url) throws IOException {
        file = fileOf(url);
        HikariConfig config = new HikariConfig();
        config.setPoolName("shardcache-jdbc");
        config.setJdbcUrl(url);
        config.setMaximumPoolSize(CONNECTIONS);
        config.setMinimumIdle(1);
        config.setConnectionTimeout(SECONDS.toMillis(TIMEOUT_SECONDS));
        if (url.startsWith(SQLITE)) {
            config.addDataSourceProperty("busy_timeout", Long.toString(SECONDS.toMillis(TIMEOUT_SECONDS)));
            config.addDataSourceProperty("transaction_mode", "IMMEDIATE");
        } else if (url.startsWith(POSTGRES)) {
            // At the end of the URL, since the URL's options beat properties.
            config.setJdbcUrl(url + (url.contains("?") ? "&" : "?") + AS_TEXT);
            config.addDataSourceProperty("socketTimeout", Integer.toString(3 * TIMEOUT_SECONDS));
            // The server must free the locks of a primary that is frozen or cut off, since its successor needs them.
            config.setConnectionInitSql(
                    "SET idle_in_transaction_session_timeout = '3s'; SET tcp_keepalives_idle = 2; SET tcp_keepalives_interval = 1; SET tcp_keepalives_count = 2");
        }
        checkDriver(url);
        try {
            if (file != null) {
                // The pool would log the failure too, as one of its own settings.
                try (Connection first = DriverManager.getConnection(url, config.getDataSourceProperties());
                        PreparedStatement query = prepare(first, "SELECT count(*) FROM sqlite_master")) {
                    query.execute();
                }
            }
            pool = new HikariDataSource(config);
        } catch (SQLException | RuntimeException e) {
            throw cannotConnect(url, e);
        }
        try (Connection connection = pool.getConnection()) {
            product = connection.getMetaData().getDatabaseProductName();
        } catch (SQLException e) {
            pool.close();
            throw cannotConnect(url, e);
        }
    }

    private static void checkDriver(String url) throws IOException {
        try {
            DriverManager.getDriver(url);
        } catch (SQLException e) {
            throw new IOException(
                    url.startsWith(POSTGRES)
                            ? "No suitable driver: the URL is not of the form jdbc:postgresql://HOST:PORT/DATABASE?OPTIONS"
                            : "No suitable driver for the URL: SQLite (jdbc:sqlite:) and PostgreSQL (jdbc:postgresql:) are supported."
                                    + " Another database works only with --jdbc-query, and with its driver in SHC_CLASSPATH");
        }
    }

    private IOException cannotConnect(String url, Exception failure) {
        // By its name, since the driver is not on the compiler's class path.
        if (failure.getCause() != null
                && failure.getCause().getClass().getName().equals("org.sqlite.NativeLibraryNotFoundException")) {
            return new IOException(
                    "SQLite's native library cannot be loaded from "
                            + System.getProperty("org.sqlite.tmpdir", System.getProperty("java.io.tmpdir"))
                            + "; name a directory that is writable and not mounted noexec in SHC_JAVA_OPTS=-Dorg.sqlite.tmpdir=DIR");
        }
        return new IOException(
                "cannot connect to the database: " + describe(failure).replace(url, "its URL"));
    }

    /** What the database calls itself. */
    String product() {
        return product;
    }

    boolean isSqlite() {
        return product.equals("SQLite");
    }

    boolean isPostgres() {
        return product.equals("PostgreSQL");
    }

    /** In one line. SQLite's errors name no file, and often call a full disk an I/O error. */
    String describe(Exception failure) {
        String reason = String.valueOf(failure.getMessage()).replaceFirst("(?s)\\R.*", "");
        if (file == null || reason.startsWith(file + ": ")) {
            return reason;
        }
        File directory = file.getParentFile();
        boolean isFull = directory != null && directory.isDirectory() && directory.getUsableSpace() < MIN_FREE_BYTES;
        return file + ": " + (isFull ? "the disk is full: " : "") + reason;
    }

    /** The same failure, in the words of {@link #describe}. */
    SQLException explain(SQLException failure) {
        return file == null
                ? failure
                : new SQLException(describe(failure), failure.getSQLState(), failure.getErrorCode(), failure);
    }

    /** Null unless it is SQLite's. The options are left out, since one may be a password. */
    private static @Nullable File fileOf(String url) {
        String name = url.startsWith(SQLITE) ? url.substring(SQLITE.length()).replaceFirst("\\?.*", "") : "";
        try {
            return name.isEmpty() || name.startsWith(":")
                    ? null
                    : name.startsWith("file:") ? new File(URI.create(name)) : new File(name).getAbsoluteFile();
        } catch (IllegalArgumentException notAnAbsoluteUri) {
            return new File(name.substring("file:".length())).getAbsoluteFile();
        }
    }

    Connection connect() throws SQLException {
        return pool.getConnection();
    }

    /** Returns whether it was committed. The pool rolls back what is not. */
    boolean inTransaction(Transaction transaction) throws SQLException {
        try (Connection connection = connect()) {
            try {
                connection.setAutoCommit(false);
                boolean commits = transaction.run(connection);
                if (commits) {
                    connection.commit();
                }
                return commits;
            } catch (SQLException e) {
                if (file != null) {
                    endSqliteTransaction(connection, e);
                }
                throw e;
            }
        } catch (SQLException e) {
            throw explain(e);
        }
    }

    /**
     * SQLite may end a transaction by itself, as on a full disk. Its driver does not notice, and from then on the connection
     * would commit each statement singly and fail every commit. A new connection may not open on a full disk.
     */
    private static void endSqliteTransaction(Connection connection, SQLException failure) {
        try (Statement statement = connection.createStatement()) {
            if (!connection.getAutoCommit()) {
                // This begins a transaction only if there is none, so the rollback always finds one.
                statement.execute("SAVEPOINT failed");
                statement.execute("ROLLBACK");
                // The driver needs one to commit. Its own rollback() would wait for the write lock.
                statement.execute("BEGIN");
                connection.setAutoCommit(true);
            }
        } catch (SQLException e) {
            failure.addSuppressed(e);
        }
    }

    static PreparedStatement prepare(Connection connection, String sql, Object... parameters) throws SQLException {
        PreparedStatement statement = connection.prepareStatement(sql);
        statement.setQueryTimeout(TIMEOUT_SECONDS);
        bind(statement, parameters);
        return statement;
    }

    /** Returns how many rows it has changed. */
    static int execute(Connection connection, String sql, Object... parameters) throws SQLException {
        try (PreparedStatement statement = prepare(connection, sql, parameters)) {
            statement.execute();
            return statement.getUpdateCount();
        }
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
