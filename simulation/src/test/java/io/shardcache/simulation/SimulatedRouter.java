package io.shardcache.simulation;

import com.google.common.primitives.Bytes;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import io.shardcache.cluster.map.ClusterMap;
import io.shardcache.engine.ClusterState;
import io.shardcache.engine.EventLoop;
import io.shardcache.engine.Peers;
import io.shardcache.engine.PlainCommands;
import io.shardcache.engine.Responder;
import io.shardcache.engine.Router;
import io.shardcache.engine.Scripts;
import io.shardcache.engine.Topology;
import io.shardcache.engine.metrics.WorkerCounters;
import io.shardcache.protocol.Change;
import io.shardcache.protocol.Command;
import io.shardcache.protocol.Condition;
import io.shardcache.protocol.Envelope;
import io.shardcache.protocol.ErrorCode;
import io.shardcache.protocol.Expiry;
import io.shardcache.protocol.Limits;
import io.shardcache.protocol.Opcode;
import io.shardcache.protocol.Operation;
import io.shardcache.protocol.PlainRequest;
import io.shardcache.protocol.Reply;
import io.shardcache.protocol.ring.Address;
import io.shardcache.replica.CommitGate;
import io.shardcache.replica.ServingCopy;
import io.shardcache.store.ChangeFeed;
import io.shardcache.store.Key;
import io.shardcache.store.Stamps;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.time.Instant;
import java.time.InstantSource;
import java.util.List;
import java.util.concurrent.Executor;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Consumer;

/** A node's real router, on the simulated clock and network. */
final class SimulatedRouter implements ClusterState, EventLoop, Peers {
    /** Most are short, since requests that wait through a long outage only make a run slow. */
    private static final List<Long> TIMEOUT_MILLIS = List.of(100L, 200L, 200L, 400L, 3000L);

    /** Takes a reply, and its key's era at the moment when it was served. A fault may come before the reply has arrived. */
    interface Answer {
        void accept(Reply reply, int era);
    }

    private final World world;
    private final Machine.Run run;
    private final Router router;
    private final PlainCommands plain;
    private Topology topology;

    /** Set only while a peer's reply is being handed to the router. */
    private Integer peersEra;

    SimulatedRouter(World world, Machine.Run run) {
        this.world = world;
        this.run = run;
        topology = Topology.unconfirmed(null, run.machine().address);
        router = new Router(
                new Router.Node(
                        this,
                        run.store,
                        run.clock,
                        Limits.DEFAULT,
                        Duration.ofMillis(world.pick(TIMEOUT_MILLIS)),
                        Scripts.OFF),
                this,
                new WorkerCounters(InstantSource.fixed(Instant.EPOCH)),
                this);
        plain = router.plainCommands();
    }

    void onMap(ClusterMap map) {
        topology = topology.next(map, run.replica.servesAlone());
    }

    void maintain() {
        router.maintain();
    }

    void serve(Command command, int hops, Answer answer) {
        Responder responder = new Responder() {
            private Reply held;
            private int heldIn;

            @Override
            public void held(Reply reply, boolean isFinal) {
                held = reply;
                heldIn = eraOf(command);
            }

            @Override
            @SuppressWarnings("ReferenceEquality") // a read that is repeated may give an equal reply in another era
            public void reply(Reply reply) {
                if (peersEra == null && !(reply instanceof Reply.Failure)) {
                    world.disks.onServed(command);
                }
                answer.accept(reply, peersEra != null ? peersEra : reply == held ? heldIn : eraOf(command));
            }
        };
        if (command instanceof Command.OnShard step) {
            router.execute(step, hops, responder);
        } else if (!servePlainly(command, responder)) {
            router.execute((Command.Keyed) command, hops, Integer.MAX_VALUE, responder);
        }
    }

    /** As a door's fast path does, for half of the requests that it could take. */
    private boolean servePlainly(Command command, Responder responder) {
        if (plain == null
                || !(command instanceof Operation operation)
                || !isPlain(operation)
                || world.random.nextBoolean()) {
            return false;
        }
        byte[] value = operation.change().value();
        ByteBuf in = Unpooled.wrappedBuffer(Bytes.concat(operation.key(), value));
        PlainRequest request = new PlainRequest();
        request.get(in, 0, 0, operation.key().length);
        if (!operation.isReadOnly()) {
            request.set(operation.key().length, value.length, 0);
        }
        plain.beginBatch();
        boolean isTaken = plain.announce(request);
        plain.prefetch();
        return isTaken
                && plain.execute(0, new PlainRequest.Replies() {
                    @Override
                    public boolean found(PlainRequest get, byte[] key, ByteBuffer bytes, long version, long ttlMillis) {
                        responder.lend(new Reply.Value(bytes, 0, version, ttlMillis));
                        return true;
                    }

                    @Override
                    public void missing(PlainRequest get) {
                        responder.reply(Reply.Status.MISSING);
                    }

                    @Override
                    public void stored(PlainRequest set) {
                        responder.reply(new Reply.Result(true, false, 0, null, Reply.Result.noBytes()));
                    }
                });
    }

    private static boolean isPlain(Operation operation) {
        return operation.opcode() == Opcode.GET
                || (operation.change().kind() == Change.Kind.PUT
                        && operation.condition().kind() == Condition.Kind.ALWAYS
                        && operation.expiry().equals(Expiry.NEVER)
                        && operation.returns().parts() == 0);
    }

    private int eraOf(Command command) {
        return command instanceof Command.Keyed keyed && run.map != null
                ? world.maps.eraOf(Key.of(keyed.key()), run.map)
                : 0;
    }

    /** As over TCP, a request arrives once at most. */
    @Override
    public boolean send(Address peer, Command command, Envelope envelope, long deadline, Consumer<Reply> done) {
        AtomicBoolean hasArrived = new AtomicBoolean();
        AtomicBoolean isAnswered = new AtomicBoolean();
        Answer once = (reply, era) -> {
            if (!isAnswered.getAndSet(true)) {
                peersEra = era;
                done.accept(reply);
                peersEra = null;
            }
        };
        Address me = run.machine().address;
        Answer back = (reply, era) -> world.transmit(peer, me, () -> run.execute(() -> once.accept(reply, era)));
        Reply silence = new Reply.Failure(
                command.isReadOnly() ? ErrorCode.UNAVAILABLE : ErrorCode.OUTCOME_UNKNOWN, "no answer");
        schedule(() -> once.accept(silence, 0), Math.max(0, deadline - nanos()));
        world.transmit(me, peer, () -> {
            Machine.Run target = world.at(peer).run;
            if (hasArrived.getAndSet(true)) {
                return;
            }
            if (target == null) {
                back.accept(new Reply.Failure(ErrorCode.UNREACHABLE, "connection refused"), 0);
            } else {
                target.execute(() -> target.router.serve(command, envelope.hops(), back));
            }
        });
        return true;
    }

    @Override
    public Topology topology() {
        return topology;
    }

    @Override
    public ChangeFeed changes() {
        return run.replica.changes();
    }

    @Override
    public Stamps stamps() {
        return run.replica.stamps();
    }

    @Override
    public ServingCopy serving() {
        return run.replica.serving();
    }

    @Override
    public CommitGate newGate(Executor loop) {
        return run.gate;
    }

    @Override
    public long nanos() {
        return run.nanos();
    }

    @Override
    public void execute(Runnable task) {
        run.execute(task);
    }

    @Override
    public Runnable schedule(Runnable task, long delayNanos) {
        AtomicBoolean isCancelled = new AtomicBoolean();
        run.schedule(
                () -> {
                    if (!isCancelled.get()) {
                        task.run();
                    }
                },
                Duration.ofNanos(delayNanos));
        return () -> isCancelled.set(true);
    }
}
