package io.shardcache.engine;

import io.shardcache.protocol.Command;

/** A request that goes to the shard which owns its command's key. */
abstract class KeyedRequest<C extends Command.Keyed> extends RoutedRequest {
    final C command;

    KeyedRequest(Router router, C command, int hops, int maxReplyBytes, Responder responder) {
        super(router, hops, maxReplyBytes, responder);
        this.command = command;
    }

    @Override
    final Command command() {
        return command;
    }

    @Override
    final void attempt() {
        start();
    }

    /** See {@link Router#execute}. */
    final boolean start() {
        Topology view = router.cluster.topology();
        return attempt(view, view.shardOf(command.key()));
    }
}
