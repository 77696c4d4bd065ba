package io.shardcache.node;

import io.shardcache.node.runtime.NodeRuntime;

/**
 * A cache node inside this JVM. Several can run side by side.
 *
 * <pre>{@code
 * try (ShardcacheNode node = ShardcacheNode.builder().me("127.0.0.1:0").maxMemory(64 << 20).start();
 *         ShardcacheClient client = ShardcacheClient.connect(node.address())) {
 *     client.blocking().set("greeting", "hello");
 * }
 * }</pre>
 */
public final class ShardcacheNode implements AutoCloseable {
    private final NodeRuntime runtime;
    private boolean isClosed;

    ShardcacheNode(NodeRuntime runtime) {
        this.runtime = runtime;
    }

    /** Without further settings: a node on its own at 127.0.0.1:4444. */
    public static NodeBuilder builder() {
        return new NodeBuilder();
    }

    /** This node's {@code host:port}, with the port that it got if it asked for port 0. */
    public String address() {
        return runtime.topology().me.toString();
    }

    /**
     * Hands its roles over, answers the requests that have begun to arrive, then stops and frees the node's memory. It blocks until
     * then, and each step has a time-out.
     *
     * @throws java.io.UncheckedIOException if the end of its log cannot be written
     */
    @Override
    public synchronized void close() {
        if (!isClosed) {
            isClosed = true;
            runtime.stop();
        }
    }
}
