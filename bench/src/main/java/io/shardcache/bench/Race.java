package io.shardcache.bench;

import java.io.IOException;
import java.time.Duration;

/**
 * Measures rivals in short turns, one after the other and again, so that a slow spell of the machine hits them alike. A JVM
 * compiles its code on the core that they serve from, which would slow whoever has the turn, so a race waits for that to end.
 */
record Race(Duration maxWarmUp, Duration length) {
    static final Duration TURN = Duration.ofMillis(250);

    private static final Duration WARM_UP_STEP = Duration.ofSeconds(2);
    /** Compilers are quiet when they take less than this part of a core. */
    private static final int QUIET_PART = 50;

    private static final int MAX_TRIES = 5;

    /** Some load on one server. */
    interface Rival {
        double requestsPerSecond(Duration length) throws IOException, InterruptedException;
    }

    /** Keeps up the load until the compilers are quiet. */
    void warm(Rival rival) throws IOException, InterruptedException {
        Duration spent = Duration.ZERO;
        for (boolean isWarm = false; !isWarm && spent.compareTo(maxWarmUp) < 0; spent = spent.plus(WARM_UP_STEP)) {
            ThreadTime compilers = ThreadTime.ofCompilers();
            rival.requestsPerSecond(WARM_UP_STEP);
            isWarm = wereQuiet(compilers, WARM_UP_STEP);
        }
        System.err.println("warmed up for " + spent.toSeconds() + " s");
    }

    /** Each one's mean rate, in the first try with quiet compilers, or else in the last. */
    double[] run(Rival... rivals) throws IOException, InterruptedException {
        for (int tries = 1; ; tries++) {
            ThreadTime compilers = ThreadTime.ofCompilers();
            double[] rates = takeTurns(rivals);
            if (wereQuiet(compilers, length.multipliedBy(rivals.length))) {
                return rates;
            } else if (tries == MAX_TRIES) {
                System.err.println("measured while a JVM was still compiling");
                return rates;
            }
        }
    }

    private double[] takeTurns(Rival... rivals) throws IOException, InterruptedException {
        long turns = Math.max(1, length.dividedBy(TURN));
        double[] rates = new double[rivals.length];
        for (long turn = 0; turn < turns; turn++) {
            for (int place = 0; place < rivals.length; place++) {
                int rival = turn % 2 == 0 ? place : rivals.length - 1 - place;
                rates[rival] += rivals[rival].requestsPerSecond(TURN) / (double) turns;
            }
        }
        return rates;
    }

    private static boolean wereQuiet(ThreadTime compilers, Duration span) {
        return compilers.soFar().compareTo(span.dividedBy(QUIET_PART)) < 0;
    }
}
