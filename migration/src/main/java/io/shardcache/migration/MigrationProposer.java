package io.shardcache.migration;

import static java.util.Objects.requireNonNull;

import io.shardcache.cluster.map.ClusterMap;
import io.shardcache.cluster.map.Order;
import io.shardcache.protocol.ErrorCode;
import io.shardcache.protocol.Reply;
import io.shardcache.protocol.ring.NodeList;
import java.time.Duration;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** Takes operators' requests to the map. Each is checked first, and proposed until a map shows that it was taken. */
final class MigrationProposer {
    private static final int MAX_OPEN_REQUESTS = 64;
    /** A sample can miss one value that is too large by itself, so even the check before a start counts for this long. */
    private static final Duration COUNT_TIME = Duration.ofMillis(1500);

    private static final Reply BUSY = new Reply.Failure(ErrorCode.BUSY, "too many migration commands are waiting");
    private static final Reply NO_MAP =
            new Reply.Failure(ErrorCode.UNAVAILABLE, "this node has not joined a cluster yet");

    private static final class Pending {
        final MigrationRequest request;
        final Consumer<Reply> done;

        /** By order id: the reply to give if the map takes that order. */
        final Map<Long, Reply> answers = new HashMap<>();

        @Nullable
        Order order;

        int checkedRingEpoch = -1;
        boolean isBeingChecked;

        Pending(MigrationRequest request, Consumer<Reply> done) {
            this.request = request;
            this.done = done;
        }
    }

    private final MigrationContext context;
    private final Set<Pending> open = new LinkedHashSet<>();
    private @Nullable ClusterMap map;
    private int openPlans;

    MigrationProposer(MigrationContext context) {
        this.context = context;
    }

    void onMap(ClusterMap next) {
        map = next;
        tick();
    }

    void tick() {
        List.copyOf(open).forEach(this::advance);
    }

    void submit(MigrationRequest request, Duration maxWait, Consumer<Reply> done) {
        if (open.size() == MAX_OPEN_REQUESTS) {
            done.accept(BUSY);
            return;
        }
        Pending pending = new Pending(request, done);
        open.add(pending);
        context.environment().schedule(() -> finish(pending, overdue(pending)), maxWait);
        advance(pending);
    }

    void plan(NodeList to, Consumer<Reply> done) {
        ClusterMap current = map;
        if (current == null || openPlans == MAX_OPEN_REQUESTS) {
            done.accept(current == null ? NO_MAP : BUSY);
            return;
        }
        openPlans++;
        new Planner(context, current, to, COUNT_TIME, plan -> {
                    openPlans--;
                    done.accept(new Reply.Blob(plan.toBytes()));
                })
                .start();
    }

    private Reply overdue(Pending pending) {
        if (pending.order != null) {
            return new Reply.Failure(
                    ErrorCode.OUTCOME_UNKNOWN, "the map did not take the command in time, and may yet");
        }
        return map == null
                ? NO_MAP
                : new Reply.Failure(
                        ErrorCode.UNAVAILABLE,
                        pending.isBeingChecked ? "the nodes did not answer in time" : "the map has no majority");
    }

    private void advance(Pending pending) {
        ClusterMap current = map;
        if (current == null || !open.contains(pending)) {
            return;
        }
        for (long id : current.history().orders()) {
            if (pending.answers.containsKey(id)) {
                finish(pending, pending.answers.get(id));
                return;
            }
        }
        if (!current.isFounded() || !context.map().hasMajority() || pending.isBeingChecked) {
            return;
        }
        Order order = pending.order;
        if (order == null || order.epoch() != current.epoch()) {
            MigrationRequest request = pending.request;
            order = new Order(
                    current.epoch(),
                    context.environment().random().nextLong(),
                    request.verb(),
                    request.to(),
                    request.terms());
            if (order.begins(current)
                    && pending.checkedRingEpoch != current.history().ringEpoch()) {
                check(pending, current);
                return;
            }
            String refusal = order.refusalBy(current);
            pending.order = order;
            pending.answers.put(order.id(), refusal == null ? Reply.Status.OK : refused(refusal));
        }
        context.map().propose(order);
    }

    private void check(Pending pending, ClusterMap current) {
        MigrationRequest request = pending.request;
        if (request.from() != null && !request.from().isSameAs(current.nodes())) {
            finish(pending, refused("the node list has changed meanwhile, to " + current.nodes()));
            return;
        }
        pending.isBeingChecked = true;
        pending.order = null;
        new Planner(context, current, requireNonNull(request.to()), COUNT_TIME, plan -> {
                    pending.isBeingChecked = false;
                    pending.checkedRingEpoch = current.history().ringEpoch();
                    List<String> reasons = plan.refusals(request.terms().mayEvict());
                    if (reasons.isEmpty()) {
                        advance(pending);
                    } else {
                        finish(pending, refused(String.join("; ", reasons)));
                    }
                })
                .start();
    }

    private void finish(Pending pending, Reply reply) {
        if (open.remove(pending)) {
            pending.done.accept(reply);
        }
    }

    private static Reply refused(String reason) {
        return new Reply.Failure(ErrorCode.REFUSED, reason);
    }
}
