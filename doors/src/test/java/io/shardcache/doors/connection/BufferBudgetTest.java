package io.shardcache.doors.connection;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

class BufferBudgetTest {
    private static final int MIB = 1 << 20;

    private final BufferBudget budget = new BufferBudget(MIB);
    private final BufferBudget.Lease filler = budget.newLease();
    private final BufferBudget.Lease first = budget.newLease();
    private final BufferBudget.Lease second = budget.newLease();

    @BeforeEach
    void overdraw() {
        filler.hold(2 * MIB);
        assertThat(first.tryHold(MIB / 2)).isTrue();
    }

    @Test
    void anOverdraftCoversOneMessageAndThenGoesToWhoeverWaited() {
        assertThat(second.tryHold(MIB)).isFalse();
        assertThat(first.tryHold(MIB)).isTrue();

        first.largeMessageAnswered();
        assertThat(first.tryHold(2 * MIB)).isFalse();
        assertThat(second.tryHold(MIB)).as("the reply still takes its memory").isFalse();
        first.repliesTaken();
        assertThat(first.tryHold(MIB)).isFalse();
        assertThat(second.tryHold(MIB)).isTrue();
    }

    @Test
    void scarcityEndsWhenMemoryIsFreeAlthoughTheOverdrawnTransferGoesOn() {
        filler.hold(0);
        first.hold(MIB / 2);

        assertThat(second.isScarce()).isFalse();
    }
}
